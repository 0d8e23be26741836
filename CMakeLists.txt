cmake_minimum_required(VERSION 3.22)
project(chorda VERSION 0.1.0 DESCRIPTION "Solver for large sparse semidefinite and conic programs" LANGUAGES C CXX)

option(CHORDA_BUILD_TESTS "Build the tests, examples and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(CHORDA_INSTALL "Add the rules for cmake --install and cpack" ${PROJECT_IS_TOP_LEVEL})
option(CHORDA_WITH_MPI "Build chorda-mpi if MPI is installed" ${PROJECT_IS_TOP_LEVEL})
option(CHORDA_UNITY_BUILD "Compile each folder as one file" ON)
option(CHORDA_WERROR "Treat compiler warnings as errors" OFF)
set(CHORDA_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wno-sign-compare -Wno-missing-field-initializers -fno-math-errno
                    $<$<BOOL:${CHORDA_WERROR}>:-Werror>)
# GCC takes the sources of a unity build for headers, where a member of a file-local type would be a fault.
add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-subobject-linkage>)
# A parent project that names no build type should still get a fast solver.
add_compile_options("$<$<CONFIG:>:-O3;-DNDEBUG>")
if(CHORDA_SANITIZE)
    add_compile_options(-fsanitize=${CHORDA_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${CHORDA_SANITIZE})
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
add_subdirectory(src)
add_subdirectory(interfaces)

if(CHORDA_INSTALL)
    include(cmake/install.cmake)
    include(cmake/debian_package.cmake)
endif()

if(CHORDA_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(examples)
    add_subdirectory(benchmarks)
endif()

if(CHORDA_UNITY_BUILD)
    include(cmake/unity.cmake)
endif()
