file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(chorda_cli ${sources})
set_target_properties(chorda_cli PROPERTIES OUTPUT_NAME chorda)
target_link_libraries(chorda_cli PRIVATE chorda_applications CLI11::CLI11)
target_compile_definitions(chorda_cli PRIVATE CHORDA_VERSION="${PROJECT_VERSION}")
# No time is spent in this folder, and CLI11 compiles much faster with less optimization.
target_compile_options(chorda_cli PRIVATE -Og)
