# The Python package. A wheel must have it; a development build makes it when .venv has nanobind (see scripts/venv).

if(NOT SKBUILD AND NOT Python_EXECUTABLE)
    if(NOT EXISTS ${PROJECT_SOURCE_DIR}/.venv/bin/python)
        message(STATUS "The Python module is left out: there is no .venv")
        return()
    endif()
    set(Python_EXECUTABLE ${PROJECT_SOURCE_DIR}/.venv/bin/python)
endif()
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
    execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                    OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    find_package(nanobind CONFIG QUIET)
endif()
if(NOT nanobind_FOUND)
    set(cause "it needs nanobind, and Python 3.11 or later with its headers (Debian: python3-dev)")
    if(SKBUILD)
        message(FATAL_ERROR "The Python module cannot be built: ${cause}")
    endif()
    message(STATUS "The Python module is left out: ${cause}")
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(chorda_python NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(chorda_python PRIVATE chorda_common)
set_target_properties(chorda_python PROPERTIES OUTPUT_NAME _core INSTALL_RPATH_USE_LINK_PATH ON
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/chorda)
install(TARGETS chorda_python LIBRARY DESTINATION chorda COMPONENT python EXCLUDE_FROM_ALL)

# With links to the sources beside the module, build/python is an importable package that follows edits.
file(GLOB package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} chorda/*.py*)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/python/chorda)
foreach(name IN LISTS package_files)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${PROJECT_BINARY_DIR}/python/${name} SYMBOLIC)
endforeach()
