# libchorda, shared and static. Both hold every layer, and only what include/chorda marks CHORDA_API is visible.

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(chorda_c OBJECT ${sources})
target_link_libraries(chorda_c PRIVATE chorda_common)

# The C API does not reach all of the C++ API, so the layers that define that are linked whole.
add_library(chorda_shared SHARED $<TARGET_OBJECTS:chorda_c> $<TARGET_OBJECTS:chorda_composite>
            $<TARGET_OBJECTS:chorda_solver> $<TARGET_OBJECTS:chorda_applications> $<TARGET_OBJECTS:chorda_common>)
target_link_libraries(chorda_shared PRIVATE chorda_common)
target_link_options(chorda_shared PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map
                    LINKER:--as-needed)
set_target_properties(chorda_shared PROPERTIES EXPORT_NAME chorda VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

# An archive cannot link other archives, so this one takes the objects of each layer that it reaches.
add_library(chorda_static STATIC $<TARGET_OBJECTS:chorda_c>)
set(pending chorda_common)
while(pending)
    list(POP_FRONT pending layer)
    target_sources(chorda_static PRIVATE $<TARGET_OBJECTS:${layer}>)
    get_target_property(below ${layer} LINK_LIBRARIES)
    list(FILTER below INCLUDE REGEX "^chorda_")
    list(REMOVE_ITEM below chorda_dependencies)
    list(APPEND pending ${below})
endwhile()

# Plain libraries, not imported targets, so that a C project can link them without finding each package.
find_library(CHORDA_FMT fmt REQUIRED)
set(private_libraries ${CHORDA_OPENBLAS} ${CHORDA_CHOLMOD} ${CHORDA_AMD} ${CHORDA_METIS} ${ZLIB_LIBRARIES}
    ${CHORDA_FMT} ${OpenMP_CXX_LIB_NAMES} ${CMAKE_DL_LIBS} stdc++ m)
target_link_libraries(chorda_static INTERFACE ${private_libraries})

foreach(kind IN ITEMS shared static)
    set_target_properties(chorda_${kind} PROPERTIES OUTPUT_NAME chorda LINKER_LANGUAGE CXX
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
    target_include_directories(chorda_${kind} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endforeach()
add_library(chorda::chorda ALIAS chorda_shared)
add_library(chorda::chorda_static ALIAS chorda_static)
