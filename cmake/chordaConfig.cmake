# Defines chorda::chorda, the shared library, and chorda::chorda_static.
include("${CMAKE_CURRENT_LIST_DIR}/chordaTargets.cmake")
