# Compiles the sources of each folder as one unit, which takes under half of the time. So two files
# of a folder cannot give one name to different private things.
option(MSMSIM_UNITY "Compile the sources of each folder together" ON)

function(msmsim_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MSMSIM_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_source_file_property(group ${source} UNITY_GROUP)
    if(NOT group)
      get_filename_component(folder ${source} DIRECTORY)
      get_filename_component(group ${folder} NAME)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()
