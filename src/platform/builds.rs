//! What the names in a build suggest: of a folder, a program, a compiler or a board.

/// Whether the programs in a folder are something other than the project's own product.
pub fn is_auxiliary_folder(name: &str) -> bool {
    const FOLDERS: &str = "tool util utils utilities programs script scripts ci misc check checks regress tutorial \
        tutorials snippets perf playground sandbox";
    is_set_apart_folder(name) || is_listed(FOLDERS, &name.to_ascii_lowercase()) || is_auxiliary_name(name)
}

/// Whether the libraries and headers in a folder are only there for tests and examples, or are another project's.
pub fn is_set_apart_folder(name: &str) -> bool {
    const FOLDERS: &str = "t test tests unittest unittests testsuite example examples demo demos sample samples bench \
        benchmark benchmarks fuzz fuzzing tools contrib doc docs documentation extras";
    is_listed(FOLDERS, &name.to_ascii_lowercase()) || is_vendored_folder(name)
}

/// Whether a folder holds copies of other projects.
pub fn is_vendored_folder(name: &str) -> bool {
    const FOLDERS: &str = "third_party third-party thirdparty 3rdparty 3rd_party 3rd-party external externals extern \
        vendor vendored deps subprojects";
    is_listed(FOLDERS, &name.to_ascii_lowercase())
}

/// Whether a program, a source file or an option is named as a test, an example or a helping tool is.
pub fn is_auxiliary_name(name: &str) -> bool {
    const PARTS: &str = "test tests testing example examples demo demos sample samples bench benchmark benchmarks \
        fuzz fuzzer fuzzers fuzzing";
    // A program called just `tool` is likely to be the product, and `png_tool` to come with a library.
    const SUFFIXES: &str = "tool tools util utils utilities programs check spec";
    let lower = name.to_ascii_lowercase();
    let words = || lower.split(|next: char| !next.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    words().any(|word| PARTS.split(' ').any(|part| word.starts_with(part) || word.ends_with(part)))
        || words().skip(1).any(|word| is_listed(SUFFIXES, word))
}

/// The folders in which libraries keep the headers for their users.
pub const INCLUDE_FOLDERS: [&str; 6] = ["include", "Include", "includes", "inc", "public", "api"];

/// Whether a variable or a program belongs to a checker, which builds nothing.
pub fn is_linter(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let is_checker = |word| is_listed("lint lintflags splint cpplint cppcheck cppcheckflags tidy sparse", word);
    lower.split(|next: char| !next.is_ascii_alphabetic()).any(is_checker)
}

/// Whether a variable is named as one that asks for more warnings than the project is meant to be free of.
pub fn asks_for_extra_warnings(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    lower.contains("warn") && lower.split('_').any(|word| is_listed("extra more level noisy", word))
}

/// Whether a program's name, without its folder and `.exe`, is that of a C or C++ compiler.
pub fn is_compiler(name: &str) -> bool {
    const NAMES: &str = "cc c++ cl c89 c99 icc icx icpc icpx tcc emcc em++ mpicc mpicxx nvcc armcc armclang sdcc \
        cl430 iccavr icc430 iccarm xc8 cc65";
    is_gcc_or_clang(name) || is_listed(NAMES, name) || name.ends_with("-cc") || name.ends_with("-c++")
}

/// The same for the compilers that take GCC's options, such as `arm-none-eabi-gcc` and `clang++-19`.
pub fn is_gcc_or_clang(name: &str) -> bool {
    let unversioned = name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.').trim_end_matches('-');
    is_listed("gcc g++ clang clang++", unversioned.rsplit('-').next().unwrap_or_default())
}

/// Whether `int` has 16 bits with an architecture, a compiler or a PlatformIO platform of this name.
pub fn has_16_bit_int(name: &str) -> bool {
    const NAMES: &str = "avr megaavr atmelavr atmelmegaavr iccavr msp430 timsp430 cl430 icc430 sdcc stm8 ststm8 \
        intel_mcs51 xc8 xc16 pic30 rl78 m32c ia16 cc65";
    is_listed(NAMES, name)
}

/// Whether `int`, `long` and pointers all have 32 bits there.
pub fn is_ilp32(name: &str) -> bool {
    const NAMES: &str = "arm armeb iccarm armcc i386 i486 i586 i686 riscv32 xtensa xc32 wasm32 espressif32 \
        espressif8266 ststm32 atmelsam nordicnrf51 nordicnrf52 raspberrypi teensy nxplpc nximxrt titiva \
        microchippic32 freescalekinetis siliconlabsefm32 renesas-ra";
    is_listed(NAMES, name) || name.starts_with("armv") || name.starts_with("thumb")
}

/// Whether only the compilers of 16-bit machines come with a header that is included by this name.
pub fn is_16_bit_header(name: &[u8]) -> bool {
    name.starts_with(b"avr/") || name.starts_with(b"msp430") || matches!(name, b"util/delay.h" | b"8051.h" | b"ioavr.h")
}

fn is_listed(list: &str, word: &str) -> bool {
    list.split(' ').any(|entry| entry == word)
}
