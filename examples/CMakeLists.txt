# Each example runs with no arguments and checks its own answer, so each is a test too.
file(GLOB sources CONFIGURE_DEPENDS *.c *.cpp)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    file(STRINGS ${source} needs_mpi REGEX "chorda/mpi.hpp")
    if(needs_mpi AND NOT MPI_CXX_FOUND)
        continue()
    endif()
    add_executable(example_${name} ${source})
    target_link_libraries(example_${name} PRIVATE chorda::chorda m)
    target_compile_options(example_${name} PRIVATE -Wpedantic -O1)
    set_target_properties(example_${name} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF CXX_STANDARD 17 OUTPUT_NAME ${name}
                          RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    # chorda.hpp promises C++17; the headers for composite problems need C++20.
    file(STRINGS ${source} older_header REGEX "chorda/chorda.hpp")
    if(NOT older_header)
        set_target_properties(example_${name} PROPERTIES CXX_STANDARD 20)
    endif()
    if(needs_mpi)
        target_link_libraries(example_${name} PRIVATE MPI::MPI_CXX)  # tests/cli runs it under mpirun
    else()
        add_test(NAME example_${name} COMMAND example_${name})
    endif()
endforeach()
