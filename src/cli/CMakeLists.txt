file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main.cpp$")
add_library(chorda_commands STATIC ${sources})
target_link_libraries(chorda_commands PUBLIC chorda_applications PRIVATE CLI11::CLI11)
target_compile_definitions(chorda_commands PRIVATE CHORDA_VERSION="${PROJECT_VERSION}")
# No time is spent in this folder, and CLI11 compiles much faster with less optimization.
target_compile_options(chorda_commands PRIVATE -Og)

add_executable(chorda_cli main.cpp)
set_target_properties(chorda_cli PROPERTIES OUTPUT_NAME chorda)
target_link_libraries(chorda_cli PRIVATE chorda_commands)

if(MPI_CXX_FOUND)
    add_executable(chorda_mpi mpi/main.cpp)
    set_target_properties(chorda_mpi PROPERTIES OUTPUT_NAME chorda-mpi)
    target_link_libraries(chorda_mpi PRIVATE chorda_commands MPI::MPI_CXX)
    if(CHORDA_SCALAPACK)
        target_sources(chorda_mpi PRIVATE mpi/scalapack_ranks.cpp)
        target_compile_definitions(chorda_mpi PRIVATE CHORDA_WITH_SCALAPACK)
        # Our OpenBLAS comes first, so that it also serves ScaLAPACK's calls.
        target_link_libraries(chorda_mpi PRIVATE ${CHORDA_OPENBLAS} ${CHORDA_SCALAPACK})
    endif()
endif()
