# One static library per layer. Each may use only the layers that it names, which keeps the dependencies one-way.
function(chorda_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    add_library(chorda_${name} STATIC ${sources})
    target_include_directories(chorda_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
    list(TRANSFORM ARGN PREPEND chorda_)
    target_link_libraries(chorda_${name} PUBLIC ${ARGN})
endfunction()

chorda_layer(linalg dependencies)
chorda_layer(cones linalg)
chorda_layer(chordal cones)
chorda_layer(model chordal)
chorda_layer(io model)
chorda_layer(methods model)
chorda_layer(solver methods)
chorda_layer(applications model)

add_subdirectory(cli)
