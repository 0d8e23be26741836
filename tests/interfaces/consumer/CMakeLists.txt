# A user's project. It takes an installed Chorda, or fetches the one at CHORDA_URL.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES C)

if(CHORDA_URL)
    include(FetchContent)
    FetchContent_Declare(chorda GIT_REPOSITORY ${CHORDA_URL} GIT_TAG ${CHORDA_COMMIT})
    FetchContent_MakeAvailable(chorda)
else()
    find_package(chorda 0.1 REQUIRED)
endif()

add_executable(with_shared ../../../examples/sparse_sdp.c)
target_link_libraries(with_shared PRIVATE chorda::chorda m)
add_executable(with_static ../../../examples/sparse_sdp.c)
target_link_libraries(with_static PRIVATE chorda::chorda_static)
