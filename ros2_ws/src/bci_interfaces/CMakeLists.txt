cmake_minimum_required(VERSION 3.22)
project(bci_interfaces)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Command.msg
  msg/Intent.msg
  msg/Mark.msg
  msg/Mode.msg
  msg/Samples.msg
  msg/StreamInfo.msg
  srv/Ask.srv
  DEPENDENCIES builtin_interfaces std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
