# Given to CMake as CMAKE_PROJECT_INCLUDE when ROS comes from PyPI. Those wheels export include folders of the
# container that built them, and CMake refuses an imported target whose include folder does not exist.
function(bci_keep_existing_include_folders)
  get_directory_property(imported IMPORTED_TARGETS)
  foreach(target IN LISTS imported)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(NOT folders)
      continue()
    endif()
    set(kept "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}" OR NOT IS_ABSOLUTE "${folder}")
        list(APPEND kept "${folder}")
      endif()
    endforeach()
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${kept})
  endforeach()
endfunction()

# Deferred, because the targets exist only after the project's find_package calls.
cmake_language(DEFER CALL bci_keep_existing_include_folders)
