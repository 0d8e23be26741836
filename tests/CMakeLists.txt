find_package(Catch2 2 REQUIRED)

add_library(chorda_test_main STATIC support/main.cpp)
target_link_libraries(chorda_test_main PUBLIC Catch2::Catch2)
target_compile_definitions(chorda_test_main PUBLIC CATCH_CONFIG_FAST_COMPILE
                           CHORDA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_include_directories(chorda_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
# Test code is light, and compiles several times faster without optimization.
target_compile_options(chorda_test_main PUBLIC -O0)

# One program per folder. The other arguments are the libraries that it tests.
function(chorda_tests folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    if(sources)
        add_executable(test_${folder} ${sources})
        target_link_libraries(test_${folder} PRIVATE chorda_test_main ${ARGN})
        add_test(NAME ${folder} COMMAND test_${folder})
    endif()
endfunction()

chorda_tests(linalg chorda_linalg)
chorda_tests(cones chorda_cones)
chorda_tests(prox chorda_prox)
chorda_tests(chordal chorda_chordal)
chorda_tests(model chorda_model)
chorda_tests(io chorda_io)
chorda_tests(solver chorda_solver)
chorda_tests(methods chorda_methods)
chorda_tests(interfaces chorda::chorda chorda_dependencies)
add_subdirectory(interfaces)
chorda_tests(applications chorda_applications chorda_solver)
chorda_tests(primal_dual chorda_solver chorda_io)

add_subdirectory(fuzz)
