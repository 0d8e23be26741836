# The checks that are not C++ programs. pytest runs those in python/.

if(CHORDA_INSTALL AND NOT CHORDA_SANITIZE)
    add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR})
endif()

find_program(CHORDA_OCTAVE octave-cli)
if(TARGET chorda_mex AND CHORDA_OCTAVE AND NOT CHORDA_MATLAB)
    add_test(NAME octave COMMAND ${CHORDA_OCTAVE} --norc --no-history --path ${PROJECT_BINARY_DIR}/octave
                                 ${CMAKE_CURRENT_SOURCE_DIR}/octave_test.m)
endif()
