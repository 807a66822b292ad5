//! Why a macro stays. The names are stable: scripts depend on them.

use crate::catalogue::named;
use crate::ids::Place;

macro_rules! codes {
    ($($variant:ident $name:literal $sentence:literal)*) => {
        named! {
            /// A reason to keep or review a macro, or the kind of a finding.
            Code { $($variant $name,)* }
        }

        impl Code {
            /// One sentence about the macro.
            pub fn sentence(self) -> &'static str {
                match self { $(Self::$variant => $sentence,)* }
            }
        }
    };
}

codes! {
    NotAValue "not-a-value" "Its body is not a value, a statement or a type."
    EmptyBody "empty-body" "Its body is empty, so only the preprocessor can see it."
    IncludeGuard "include-guard" "It is an include guard."
    BuildsTokens "builds-tokens" "It uses `#` or `##`, which only the preprocessor can do."
    Renames "renames" "It is another name for something that is not a constant."
    Variadic "variadic" "It takes variable arguments that a function cannot forward."
    NotConstant "not-constant" "It has no parameters, and its value is worked out at each use."
    AddressConstant "address-constant" "It is an address, which a declaration cannot hold as a constant."
    TestedByDirective "tested-by-directive" "A preprocessor directive reads it."
    BuildKnob "build-knob" "The build can set it from outside."
    OutsideHeader "outside-header" "A header outside the tree reads, defines or declares it."
    ReservedName "reserved-name" "Its name is reserved for the language or the platform."
    Stringified "stringified" "Its expansion is turned into a string or pasted into another token."
    UnknownMacro "unknown-macro" "It is passed to something that is defined outside the tree and may be a macro."
    OtherLanguage "other-language" "A file in another language reads it."
    AssemblyHeader "assembly-header" "Its header is included by a language that cannot read declarations."
    PublicHeader "public-header" "Code outside the tree may test it with the preprocessor."
    VersionNumber "version-number" "It looks like a version number, which outside code may test with the preprocessor."
    FeatureFlag "feature-flag" "It looks like a flag for the preprocessor to test, although nothing here does."
    NotEditable "not-editable" "Its file is generated, ignored by git, or part of a submodule."
    Vendored "vendored" "Its file looks like a copy of another project's."
    UnreadableFile "unreadable-file" "A file that could use it cannot be read."
    AmbiguousEncoding "ambiguous-encoding" "A byte on or before its line is a backslash to some compilers and part of a character to others."
    NotSelected "not-selected" "The options leave it out."
    KeepComment "keep-comment" "A `demacro: keep` comment covers it."
    DisabledCode "disabled-code" "It stands in a branch that is never compiled."
    NoPlace "no-place" "No declaration can stand at or near its definition."
    OutOfScope "out-of-scope" "It is used outside the scope that a declaration would have."
    DeclaredLater "declared-later" "It names something that is not certain to be declared before it."
    NotPortable "not-portable" "Its body needs something that not every build of its file is sure to have."
    Undefined "undefined" "It is removed with `#undef`."
    Redefined "redefined" "Another definition of the name can meet this one."
    IncludedTwice "included-twice" "Its file has no include guard and can be included twice."
    NameTaken "name-taken" "Its name also stands for something else."
    SiblingKept "sibling-kept" "Its definition in another branch has to stay."
    FamilyKept "family-kept" "Converting it would break up its family, of which another member stays."
    ReadsWorse "reads-worse" "Its replacement would behave the same, but serve a reader worse."
    ExternInline "extern-inline" "An inline function with external linkage uses it, and may not refer to a static name."
    TypeVaries "type-varies" "Its type differs between targets or configurations."
    UnknownType "unknown-type" "The type of its value or of an argument is not known."
    InvalidConstant "invalid-constant" "Its value may overflow or be undefined on some target, which a constant expression may not."
    DependsOnKnob "depends-on-knob" "Its value depends on a macro that the build can set from outside."
    ConstantRequired "constant-required" "It is used where the language requires a constant expression."
    LiteralRequired "literal-required" "It is used where the language requires a literal."
    NullPointer "null-pointer" "It is zero, and may be used as a null pointer."
    StringNotConst "string-not-const" "It is a string that may be used as `char *`."
    TypeObserved "type-observed" "A use can tell the replacement's type from the macro's."
    Precedence "precedence" "Its body or an argument binds differently from a value, for lack of parentheses."
    ArgumentEvaluation "argument-evaluation" "An argument would be evaluated a different number of times, or at another moment."
    UsedAsLvalue "used-as-lvalue" "Its result or an argument is assigned to, or has its address or size taken."
    CapturesLocal "captures-local" "Its body uses a name that belongs to the place of the call."
    UnknownScope "unknown-scope" "It names something that a scope around a use, which cannot be read, may declare."
    HiddenCall "hidden-call" "Its expansion calls a constructor, a destructor or a conversion where no call is written."
    ControlFlow "control-flow" "Its body leaves, or jumps within, the calling function."
    CallSite "call-site" "Its body depends on where it is expanded."
    ArgumentNotValue "argument-not-value" "An argument is a type, a member name or another piece of syntax."
    StatementShape "statement-shape" "A call does not have the form of an ordinary statement."
    MixedTypes "mixed-types" "Its calls pass different types, and no one signature is right for all."
    NeverCalled "never-called" "It has no call from which to learn its parameter types."
    NotCalled "not-called" "Its name is used without a call."
    NeedsNewerStandard "needs-newer-standard" "The replacement needs a newer language standard."
    CLinkage "c-linkage" "It would be a template, and stands under `extern \"C\"`."
    Overloaded "overloaded" "Its body calls a name whose meaning can differ between the definition and a call."
    FoldedCondition "folded-condition" "Compilers drop code because they know its value, and would not for its replacement."
    Governed "governed" "A pragma or an attribute governs a use, and would not hold for the replacement."
    SharedHeader "shared-header" "Both C and C++ include its header, and its replacement would be valid in only one."
    TypeModified "type-modified" "The type that it names is combined with other specifiers or declarators."
    Unused "unused" "Its replacement would be unused in some configuration, and compilers warn about that."
    NewWarning "new-warning" "Its replacement would draw a compiler warning."
    CostsMemory "costs-memory" "Its replacement could take more RAM on a microcontroller."
    NotUnderstood "not-understood" "Part of its body, or of the code around a use, is not understood."
    NotCompiled "not-compiled" "Only the compiler can type a use, and it did not reach that use in every unit."
    UnknownPurity "unknown-purity" "An argument would be evaluated differently, which is harmless only if a call in it has no side effects."
    DoesNotCompile "does-not-compile" "The compiler refuses its replacement."
    LimitExceeded "limit-exceeded" "Its analysis passed a limit on size, nesting or configurations."
    UseNotEditable "use-not-editable" "Its replacement needs its uses edited, and one of them cannot be."
    NeedsOther "needs-other" "It can be converted only together with a macro that stays."
    ManyParameters "many-parameters" "Its function would need more than three added parameters."
    DoubleEvaluation "double-evaluation" "An argument with side effects is evaluated more than once."
    MissingParentheses "missing-parentheses" "The expansion binds differently from how the call reads."
    UnbracedStatements "unbraced-statements" "Only the first of its statements is governed by the `if` or loop before it."
    StraySemicolon "stray-semicolon" "A semicolon in its body ends the statement early."
    VerificationFailed "verification-failed" "The build or the tests failed with it converted."
}

impl Code {
    /// Whether this names a bug in the user's code at a call.
    pub fn is_finding(self) -> bool {
        matches!(
            self,
            Self::DoubleEvaluation | Self::MissingParentheses | Self::UnbracedStatements | Self::StraySemicolon
        )
    }

    /// Whether a replacement exists despite this, so that `--unsafe` may take it.
    pub fn allows_review(self) -> bool {
        self.is_finding()
            || matches!(
                self,
                Self::NotCompiled
                    | Self::UnknownPurity
                    | Self::PublicHeader
                    | Self::VersionNumber
                    | Self::ManyParameters
            )
    }
}

/// A code, and the place that proves it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason {
    pub code: Code,
    pub at: Place,
    /// The name, type or expansion concerned.
    pub detail: Option<Box<str>>,
}

impl Reason {
    pub fn new(code: Code, at: Place) -> Self {
        Self { code, at, detail: None }
    }

    pub fn about(code: Code, at: Place, detail: impl AsRef<[u8]>) -> Self {
        Self { code, at, detail: Some(String::from_utf8_lossy(detail.as_ref()).into()) }
    }

    pub fn message(&self) -> String {
        let sentence = self.code.sentence();
        match &self.detail {
            Some(detail) => format!("{}: {detail}", sentence.trim_end_matches('.')),
            None => sentence.to_owned(),
        }
    }
}
