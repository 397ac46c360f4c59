# Given to CMake as CMAKE_PROJECT_INCLUDE when ROS comes from PyPI.

# Those wheels export include folders of the container that built them, and CMake refuses an imported target whose
# include folder does not exist.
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

# Most of the C++ compiler's time goes into reading the same headers for each message, so it gets one file for each
# library. The generated C cannot be joined, because its files reuse static names.
function(bci_compile_each_type_support_at_once)
  foreach(support c cpp fastrtps_c fastrtps_cpp introspection_cpp)
    set(target ${PROJECT_NAME}__rosidl_typesupport_${support})
    if(TARGET ${target})
      set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    endif()
  endforeach()
endfunction()

# Deferred, because the targets exist only once the project's own file has been read.
cmake_language(DEFER CALL bci_keep_existing_include_folders)
cmake_language(DEFER CALL bci_compile_each_type_support_at_once)
