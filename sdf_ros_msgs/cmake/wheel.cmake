# Adapts the build to a ROS made of wheels. pyproject.toml includes it; colcon does not.

# pip unpacks the build requirements into a prefix of their own, which is then our ROS.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import rosidl_adapter as a; print(a.__path__[0], end='')"
  OUTPUT_VARIABLE adapter_folder
  COMMAND_ERROR_IS_FATAL ANY
)
get_filename_component(ros_prefix "${adapter_folder}/../../../.." ABSOLUTE)
list(PREPEND CMAKE_PREFIX_PATH "${ros_prefix}")
set(ENV{AMENT_PREFIX_PATH} "${ros_prefix}")

# The Python package belongs in site-packages; all else goes under the environment's prefix.
if(SKBUILD)
  set(PYTHON_INSTALL_DIR "${SKBUILD_PLATLIB_DIR}")
endif()

# The wheels' targets name include folders of the host that built them, which CMake rejects.
function(keep_existing_include_folders)
  get_directory_property(targets IMPORTED_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    foreach(folder IN LISTS folders)
      if(NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
      endif()
    endforeach()
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${folders})
  endforeach()
endfunction()
cmake_language(DEFER CALL keep_existing_include_folders)
