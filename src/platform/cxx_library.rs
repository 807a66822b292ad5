//! What the functions and classes of the C++ standard library do with their operands.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::{Names, parse, pure_function, standard_header};

const CONTAINERS: &str = "string vector array deque list map set unordered_map unordered_set";

macro_rules! lists {
    ($($(#[$doc:meta])* $name:ident: $words:literal;)*) => {$(
        $(#[$doc])*
        pub fn $name(name: impl AsRef<[u8]>) -> bool {
            static NAMES: Names = Names::new(|| parse($words));
            NAMES.contains(name.as_ref())
        }
    )*};
}

lists! {
    /// A word in the spelling of a type that is made of numbers and of classes that own them. Copying, comparing and
    /// destroying such a value runs no code of the program's.
    is_value_word: "std __cxx11 __1 __ndk1 const bool char char8_t char16_t char32_t wchar_t short int long signed \
        unsigned float double basic_string string wstring char_traits allocator vector array deque list pair tuple map \
        set multimap multiset unordered_map unordered_set less hash equal_to optional complex bitset chrono duration ratio";

    is_integer_typedef: "size_t ssize_t ptrdiff_t intptr_t uintptr_t intmax_t uintmax_t int8_t int16_t int32_t int64_t \
        uint8_t uint16_t uint32_t uint64_t";

    /// A template that nothing converts to implicitly, short of a list or a conversion function.
    is_collection: "vector array deque list forward_list map set multimap multiset unordered_map unordered_set queue \
        priority_queue stack pair";

    /// A template that keeps copies of what it is given, or a part of the type of one.
    is_owner: "unique_ptr shared_ptr weak_ptr default_delete queue priority_queue stack forward_list greater atomic";

    /// A class that refers to other objects, and whose operators run no code of the program's.
    is_handle: "unique_ptr shared_ptr __normal_iterator __wrap_iter reverse_iterator _List_iterator _List_const_iterator \
        _Rb_tree_iterator _Rb_tree_const_iterator _Node_iterator _Node_const_iterator _Deque_iterator __list_iterator \
        __list_const_iterator __map_iterator __map_const_iterator __tree_const_iterator __deque_iterator";

    /// A class whose `operator[]` only finds an element.
    is_sequence: "vector array deque basic_string string wstring basic_string_view string_view span";

    /// A class whose members of the kinds below do no more than read it.
    is_container: "vector array deque list forward_list basic_string string wstring basic_string_view string_view span \
        map set multimap multiset unordered_map unordered_set queue priority_queue stack optional bitset complex duration \
        initializer_list variant";

    is_output_stream: "basic_ostream ostream basic_ostringstream ostringstream basic_ofstream ofstream \
        basic_stringstream stringstream basic_fstream fstream";

    /// A member that tells the size or the place of the elements, and cannot fail.
    reads_structure: "size length empty capacity max_size begin end cbegin cend rbegin rend data c_str get has_value index";

    /// A member that finds an element, which must exist.
    finds_element: "front back top";

    /// A member that throws if there is no such element.
    checks_bounds: "at substr value test";

    /// A member that reads the elements, and cannot fail.
    reads_contents: "count contains find rfind find_first_of find_last_of find_first_not_of find_last_not_of compare \
        starts_with ends_with lower_bound upper_bound real imag any all none";

    /// A member that changes its container and nothing else.
    changes_contents: "push_back push_front emplace_back pop_back pop_front clear insert erase resize reserve append assign";

    /// A member that is the same function for a `const` object.
    ignores_const: "size length empty capacity max_size cbegin cend c_str has_value index count contains rfind substr compare \
        find_first_of find_last_of find_first_not_of find_last_not_of starts_with ends_with real imag good eof fail what";

    /// A function or member that takes its arguments by value or `const` reference, and keeps no reference to them.
    only_views_arguments: "at count contains find rfind find_first_of find_last_of find_first_not_of find_last_not_of \
        compare starts_with ends_with lower_bound upper_bound substr erase reserve append replace test set \
        to_string to_wstring stoi stol stoll stoul stoull stof stod stold setw setprecision setfill size ssize empty \
        distance next prev gcd lcm midpoint lerp write put precision width runtime_error logic_error \
        invalid_argument out_of_range";

    /// The same, but it moves from an rvalue.
    stores_arguments: "push_back push_front push insert assign resize make_pair make_tuple reset store fetch_add fetch_sub string \
        wstring vector milliseconds microseconds nanoseconds seconds minutes hours duration_cast complex";

    /// A function that returns a `const` reference to one of its arguments.
    chooses_argument: "min max clamp";

    /// A function of `std` that changes nothing and cannot fail.
    is_total: "min max abs fabs floor ceil round trunc fmin fmax isnan isinf isfinite signbit size ssize empty begin end \
        cbegin cend data to_string make_pair string setw setprecision setfill lowest epsilon infinity quiet_NaN";

    /// A class that refers to the object which it is made from or assigned.
    wraps_reference: "reference_wrapper";

    /// A template that does the same for `T` as for `const T &`, or only hands the difference on.
    ignores_reference: "forward decay decay_t remove_cvref remove_cvref_t";

    /// A function or class that calls its first argument with the others.
    invokes_argument: "invoke invoke_r apply bind bind_front bind_back call_once async thread jthread visit";

    is_standard_output: "cout cerr clog wcout wcerr wclog";

    /// A template that a stream takes by its name alone.
    is_manipulator: "endl ends flush ws";

    never_returns: "terminate unreachable rethrow_exception throw_with_nested";

    /// A name in `std` that is a type with no template arguments.
    is_plain_type: "string wstring u16string u32string string_view wstring_view stringstream ostringstream istringstream \
        ostream istream ifstream ofstream fstream mutex thread byte any streamsize mt19937 mt19937_64 milliseconds \
        microseconds nanoseconds seconds minutes hours steady_clock system_clock high_resolution_clock path iterator \
        const_iterator size_type value_type difference_type key_type mapped_type";

    /// A name in `std` from which constants are made.
    makes_constants: "numeric_limits chrono numbers complex byte array string string_view ios ios_base min max";
}

/// Whether a word in a type may make it a reference.
pub fn may_be_reference(word: &[u8]) -> bool {
    let stem = word.strip_suffix(b"_t").unwrap_or(word);
    (stem.ends_with(b"reference") && stem != b"remove_reference")
        || matches!(stem, b"decltype" | b"invoke_result" | b"result_of" | b"tuple_element")
}

/// Whether the lists above say how a member of this name takes its arguments.
pub fn is_listed_member(name: &[u8]) -> bool {
    only_views_arguments(name)
        || stores_arguments(name)
        || name.starts_with(b"emplace")
        || matches!(name, b"swap" | b"get" | b"read")
}

/// The headers of which any one declares a name in `std`. Empty if the name is not listed.
pub fn headers_of(name: &[u8]) -> &'static [&'static str] {
    static HEADERS: LazyLock<FxHashMap<&[u8], Vec<&str>>> = LazyLock::new(|| {
        let lines = include_str!("cxx_headers.txt").lines().filter(|line| !line.starts_with('#'));
        let entries = lines.filter_map(|line| line.split_once(':')).flat_map(|(headers, names)| {
            let headers = headers.split(' ').flat_map(|it| if it == "containers" { CONTAINERS } else { it }.split(' '));
            names.split_whitespace().map(move |name| (name.as_bytes(), headers.clone().collect()))
        });
        entries.collect()
    });
    HEADERS.get(name).map_or(&[], Vec::as_slice)
}

/// The headers of which each may add overloads of a function.
pub fn overloading_headers(name: &[u8]) -> &'static [&'static str] {
    match name {
        b"abs" | b"div" => &["cmath", "math.h", "cstdlib", "stdlib.h", "complex", "valarray"],
        _ if pure_function(name) && super::library::declares_in_std(b"cmath", name) => {
            &["cmath", "math.h", "complex", "valarray"]
        }
        _ => &[],
    }
}

pub fn is_cxx_header(name: &[u8]) -> bool {
    standard_header(name) && !name.contains(&b'.')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_the_headers_that_declare_it() {
        assert_eq!(headers_of(b"cout"), ["iostream"]);
        assert!(headers_of(b"begin").contains(&"vector") && headers_of(b"nonesuch").is_empty());
        assert!(overloading_headers(b"sqrt").contains(&"math.h") && overloading_headers(b"strlen").is_empty());
    }
}
