# Finds the third-party libraries and gathers them in the target chorda_dependencies.

find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(FastFloat REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)

# Looking for mpicxx first keeps a failed search out of the cache, so MPI may be installed later.
find_program(MPI_CXX_COMPILER NAMES mpicxx mpic++ mpiicpx HINTS ENV MPI_HOME PATH_SUFFIXES bin)
if(CHORDA_WITH_MPI AND MPI_CXX_COMPILER)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI COMPONENTS CXX)
    # It must be built for the same MPI, which Debian's names tell.
    if(EXISTS "${MPI_mpich_LIBRARY}")
        find_library(CHORDA_SCALAPACK NAMES scalapack-mpich scalapack)
    else()
        find_library(CHORDA_SCALAPACK NAMES scalapack-openmpi scalapack)
    endif()
endif()

# Debian's alternatives pick the pthread OpenBLAS when both are installed, and its threads fight with OpenMP's.
# Linking the OpenMP build by its full path puts that folder on the RPATH.
find_library(CHORDA_OPENBLAS openblas PATH_SUFFIXES openblas-openmp REQUIRED)
find_path(CHORDA_CBLAS_INCLUDE cblas.h PATH_SUFFIXES openblas-openmp openblas REQUIRED)
find_path(CHORDA_LAPACK_INCLUDE lapack.h PATH_SUFFIXES openblas REQUIRED)
find_library(CHORDA_CHOLMOD cholmod REQUIRED)
find_library(CHORDA_AMD amd REQUIRED)
find_path(CHORDA_SUITESPARSE_INCLUDE cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHORDA_METIS metis REQUIRED)
find_path(CHORDA_HIGHWAY_INCLUDE hwy/highway.h REQUIRED)
find_path(CHORDA_MATIO_INCLUDE matio.h REQUIRED)
find_path(CHORDA_HDF5_INCLUDE hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)  # matio brings the library
find_library(CHORDA_MATIO matio REQUIRED)

# matio is loaded on first use (src/io/mat/matio_library.hpp): by its soname, or else from where it was found.
file(REAL_PATH ${CHORDA_MATIO} CHORDA_MATIO_PATH)
get_filename_component(CHORDA_MATIO_SONAME ${CHORDA_MATIO_PATH} NAME)
string(REGEX REPLACE "(\\.so\\.[0-9]+)\\..*" "\\1" CHORDA_MATIO_SONAME ${CHORDA_MATIO_SONAME})
cmake_language(DEFER CALL target_compile_definitions chorda_io PRIVATE
               CHORDA_MATIO_SONAME="${CHORDA_MATIO_SONAME}" CHORDA_MATIO_PATH="${CHORDA_MATIO_PATH}")

# CBC is not looked for: it is optional, and loaded on first use (src/applications/lyapunov/cbc.hpp).

add_library(chorda_dependencies INTERFACE)
target_include_directories(chorda_dependencies SYSTEM INTERFACE ${CHORDA_CBLAS_INCLUDE} ${CHORDA_LAPACK_INCLUDE}
                           ${CHORDA_SUITESPARSE_INCLUDE} ${CHORDA_HIGHWAY_INCLUDE} ${CHORDA_MATIO_INCLUDE}
                           ${CHORDA_HDF5_INCLUDE})
target_link_libraries(chorda_dependencies INTERFACE ${CHORDA_OPENBLAS} ${CHORDA_CHOLMOD} ${CHORDA_AMD} ${CHORDA_METIS}
                      OpenMP::OpenMP_CXX ZLIB::ZLIB fmt::fmt FastFloat::fast_float nlohmann_json::nlohmann_json
                      ${CMAKE_DL_LIBS})
