use super::{source, with_run};
use crate::emit::installed::public_patterns;
use crate::settings::Settings;

fn suggested(scripts: &[(&str, &str)]) -> Vec<String> {
    let headers = ["api.h", "config.h", "include/lib/a.h", "include/lib/b.h", "src/public.h", "src/private.h"];
    let mut files: Vec<_> = headers.iter().map(|path| source(path, "#define A 1\n")).collect();
    files.push(source("kept.h", "#define KEEP 1\n"));
    files.extend(scripts.iter().map(|(path, text)| source(path, *text)));
    with_run(&files, &Settings::default(), public_patterns)
}

#[test]
fn cmake() {
    let lists = "set(HDRS api.h kept.h) # config.h\n#[[\ninstall(FILES config.h)\n]]\nset(MORE ${MORE} ${HDRS})
        message(\"a \\\" (\")\nINSTALL(FILES ${MORE} DESTINATION include)";
    assert_eq!(suggested(&[("CMakeLists.txt", lists)]), ["./api.h"]);
    let module = "install(DIRECTORY \"${PROJECT_SOURCE_DIR}/include/\" DESTINATION src)";
    assert_eq!(suggested(&[("cmake/install.cmake", module)]), ["./include"]);
    let property = "set_target_properties(lib PROPERTIES PUBLIC_HEADER \"public.h;../api.h\" PRIVATE_HEADER private.h)";
    assert_eq!(suggested(&[("src/CMakeLists.txt", property)]), ["./api.h", "src/public.h"]);
    let sets = "target_sources(l PUBLIC FILE_SET HEADERS FILES api.h PRIVATE FILE_SET p TYPE HEADERS FILES config.h)";
    assert_eq!(suggested(&[("CMakeLists.txt", sets)]), ["./api.h"]);
    let globbed = "file(GLOB H *.h)\nfile(GLOB_RECURSE H include/*.h)\ninstall(FILES ${H} TYPE INCLUDE)";
    assert_eq!(suggested(&[("CMakeLists.txt", globbed)]), ["./api.h", "./config.h", "./include"]);
}

#[test]
fn meson() {
    let top = "subdir('src')\n# install_headers('config.h')\ninstall_headers(\n'api.h', public,\nsubdir: 'include')";
    let inner = "public = files('public.h')\npublic += ['..' / 'include/lib/a.h']\nprivate = files('private.h')";
    let found = suggested(&[("meson.build", top), ("src/meson.build", inner)]);
    assert_eq!(found, ["./api.h", "include/lib/a.h", "src/public.h"]);
    assert_eq!(suggested(&[("meson.build", "install_subdir('include/lib', install_dir: 'src')")]), ["./include"]);
}

#[test]
fn automake() {
    let makefile =
        "API = $(top_srcdir)/api.h\npkginclude_HEADERS = $(API) \\\n\tpublic.h\nnoinst_HEADERS = private.h\n";
    assert_eq!(suggested(&[("src/Makefile.am", makefile)]), ["./api.h", "src/public.h"]);
}

#[test]
fn broken_build_files_suggest_nothing() {
    let cmake = "set(A ${A}x ${A}y ${B})set(B ${A})install(FILES ${A} ${GONE}/ ../../api.h [*)))(\"é";
    assert!(suggested(&[("CMakeLists.txt", cmake), ("meson.build", "é = / '''"), ("Makefile.am", "=$(")]).is_empty());
}
