# A unit is not compiled for a branch that it cannot enter, nor again for lacking a header. The build's definition for this system is passed.
w lib.h '#pragma once\ntemplate <class T> struct Box { T v; };\n#ifdef LIB_IMPLEMENTATION\n#define SQUARE(x) ((x) * (x))\ndouble area(Box<double> b) { auto side = b.v; return SQUARE(side); }\n#endif\n'
w lib.cpp '#include "generated.h"\n#ifndef LIB_PLATFORM_POSIX\n#error no platform\n#endif\n#define LIB_IMPLEMENTATION\n#include "lib.h"\n'
w a.cpp '#include "lib.h"\n'
w CMakeLists.txt 'project(lib CXX)\ninclude(CheckIncludeFile)\ncheck_include_file(unistd.h HAS_UNISTD)\nif(HAS_UNISTD)\n  add_definitions(-DLIB_PLATFORM_POSIX)\nendif()\nadd_executable(app a.cpp lib.cpp)\n'
w ../bin/g++ "#!/bin/sh\necho \\\"\$*\\\" >>$top/log\nexec g++ \\\"\$@\\\"\n"; chmod +x ../bin/g++
ask() { : >"$top/log"; [ "$(verdict SQUARE --compiler "$top/bin/g++")" = convert ] || bad "SQUARE is not converted"; }
ask; [ "$(grep -c 'lib\.cpp' "$top/log")" = 2 ] || bad "lib.cpp was not compiled just twice"
grep -q 'a\.cpp' "$top/log" && bad "a.cpp was compiled"
ask; grep -q '\.cpp' "$top/log" && bad "a unit was compiled again"
ok
