# Compiles the sources that a target has in one folder as one file. Library headers are then read once per folder, which
# makes a whole build about three times faster. File-local names must differ within a folder, as for scripts/tidy.py.
function(chorda_join_sources directory)
    get_directory_property(targets DIRECTORY ${directory} BUILDSYSTEM_TARGETS)
    foreach(target IN LISTS targets)
        get_target_property(sources ${target} SOURCES)
        list(FILTER sources INCLUDE REGEX "^${PROJECT_SOURCE_DIR}/(src|interfaces|tests)/.*\\.cpp$")
        list(FILTER sources EXCLUDE REGEX "_simd\\.cpp$")  # these include themselves, once per instruction set
        foreach(source IN LISTS sources)
            cmake_path(GET source PARENT_PATH folder)
            cmake_path(GET folder FILENAME group)
            set_source_files_properties(${source} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${group})
            set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
        endforeach()
    endforeach()
    get_directory_property(children DIRECTORY ${directory} SUBDIRECTORIES)
    foreach(child IN LISTS children)
        chorda_join_sources(${child})
    endforeach()
endfunction()

chorda_join_sources(${PROJECT_SOURCE_DIR})
