# A libFuzzer program per text parser, which scripts/fuzz builds. Other builds only list the sources, for the linter.
add_library(chorda_fuzz_harness OBJECT EXCLUDE_FROM_ALL harness.cpp)
target_link_libraries(chorda_fuzz_harness PUBLIC chorda_io)
target_link_options(chorda_fuzz_harness INTERFACE -fsanitize=fuzzer LINKER:--wrap=sysconf)

add_custom_target(chorda_fuzzers)
foreach(parser sdpa cbf mps matpower solution samples)
    add_executable(fuzz_${parser} EXCLUDE_FROM_ALL ${parser}.cpp)
    target_link_libraries(fuzz_${parser} PRIVATE chorda_fuzz_harness)
    add_dependencies(chorda_fuzzers fuzz_${parser})
endforeach()
target_compile_definitions(fuzz_solution PRIVATE CHORDA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
