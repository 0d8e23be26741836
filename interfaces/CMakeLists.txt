# common/ restates problems and answers in a caller's terms. Each of the other folders binds it to one language.

file(GLOB sources CONFIGURE_DEPENDS common/*.cpp)
add_library(chorda_common STATIC ${sources})
target_include_directories(chorda_common PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(chorda_common PUBLIC CHORDA_VERSION="${PROJECT_VERSION}")
target_link_libraries(chorda_common PUBLIC chorda_applications)

add_subdirectory(c)
# A sanitized module cannot be loaded into an ordinary interpreter.
if(SKBUILD)
    add_subdirectory(python)
elseif(CHORDA_INTERPRETERS AND NOT CHORDA_SANITIZE)
    add_subdirectory(python)
    add_subdirectory(octave)
endif()
