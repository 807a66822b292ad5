//! The direct parser against tree-sitter.

use super::*;
use crate::arena::Arena;
use crate::lex::Lexer;

const SHARED: &[&str] = &[
    "typedef unsigned long word; static const char *const names[2][3], (*pick)(int, word *, ...);",
    "struct node { struct node *next; unsigned flag : 1, more : 3; union { int i; float f; } as; } head = { .next = 0, { 1, 2 } };",
    "enum kind { ONE = 1 << 2, TWO, } kind_of(const word w) { return w ? ONE : TWO; }",
    "int f(int *p, int n) { for (int i = 0; i < n; i++) if (p[i] & 1 == 0) continue; else p[i] += -n * 2 % 3; return sizeof n; }",
    "void g(word w) { do { w--; } while (w && !(w >> 1)); switch (w) { case 1: case 2: w = 3; break; default: goto out; } out: ; }",
    "long h(struct node *n) { word *w = (word *) n->next->as.i; while (*w) w = (word *) -(*w); return (word) + 1 + (n) + sizeof(word); }",
    "int k(void) { int a; a = ({ __typeof__(a) b = 2; b; }); return f(&a, \"x\" \"y\"[0]), a; }",
];
const C: &[&str] = &[
    "int old(a, b) int a; char *b; { return a + ((struct node){ [0 ... 2] = 1 }).flag; }",
    "int class(int new) { return _Generic(new, int: 1, default: 2) ?: 3; }",
];
const CXX: &[&str] = &[
    "class B : public A { int n; public: virtual int get(const A &a, int k = 2) const { return n + A::size; } B(); } b;",
    "extern \"C\" int size(std::size_t n, Map<Key *, Vec<int>> &m) throw () { a::b::T t = ::get(a::b::c); return (Vec<int> *) 0; }",
    "B::B(int k) : A(k, 1), n(2) { } B::~B() { } class C : ns::B { virtual ~C(); virtual void f() const = 0; C(int) = delete; } c;",
    "int *B::make(int n) { delete [] old; Vec<int> v(3); auto a = new A(n, 2); return new int[n]; }",
];

#[test]
fn both_parsers_give_the_same_syntax() {
    for (texts, cxx) in [(SHARED, false), (SHARED, true), (C, false), (CXX, true)] {
        for text in texts {
            let arena = Arena::default();
            let tokens: Vec<_> = Lexer::new(text.as_bytes(), &arena).collect();
            let (partners, is_type) = (partners(&tokens).unwrap(), |token: &Token| token.is("word"));
            let mut source = Source::new(&tokens, &partners, cxx, &is_type);
            let (own, general) = (direct::items(&mut source), source.items());
            assert!(own.is_some(), "{text}");
            let (own, general) = (format!("{own:#?}"), format!("{general:#?}"));
            assert!(own == general, "{text}\n{}", similar::TextDiff::from_lines(&own, &general).unified_diff());
        }
    }
}
