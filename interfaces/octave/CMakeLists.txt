# chorda.m and its MEX function, in build/octave: for Octave where its headers are installed, or else for MATLAB.

option(CHORDA_MATLAB "Build the MEX function for MATLAB instead of Octave" OFF)
if(CHORDA_MATLAB)
    find_package(Matlab REQUIRED)
    matlab_add_mex(NAME chorda_mex SRC chorda_mex.cpp R2017b LINK_TO chorda_common)
else()
    find_program(CHORDA_OCTAVE_CONFIG octave-config)
    if(CHORDA_OCTAVE_CONFIG)
        execute_process(COMMAND ${CHORDA_OCTAVE_CONFIG} --print OCTINCLUDEDIR
                        OUTPUT_VARIABLE octave_include OUTPUT_STRIP_TRAILING_WHITESPACE)
    endif()
    if(NOT octave_include OR NOT EXISTS ${octave_include}/mex.h)
        message(STATUS "The Octave function is left out: it needs Octave's headers (Debian: octave-dev)")
        return()
    endif()
    add_library(chorda_mex MODULE chorda_mex.cpp)
    target_include_directories(chorda_mex SYSTEM PRIVATE ${octave_include})
    target_link_libraries(chorda_mex PRIVATE chorda_common)
    set_target_properties(chorda_mex PROPERTIES PREFIX "" SUFFIX .mex)
endif()

set_target_properties(chorda_mex PROPERTIES CXX_VISIBILITY_PRESET default INSTALL_RPATH_USE_LINK_PATH ON
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/octave/private)
configure_file(chorda.m ${PROJECT_BINARY_DIR}/octave/chorda.m COPYONLY)
install(FILES chorda.m DESTINATION ${CMAKE_INSTALL_LIBDIR}/chorda/octave)
install(TARGETS chorda_mex LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/chorda/octave/private)
