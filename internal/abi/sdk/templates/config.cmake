# {{.Banner}}

get_filename_component(ABIKIT_ROOT "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(ABIKIT_SUFFIX "{{.Suffix}}")
set(ABIKIT_WHEEL_TAG "{{.WheelTag}}")

if(NOT TARGET abikit::module)
  add_library(abikit::module INTERFACE IMPORTED)
  # Not a system folder, or an interpreter's own -I would come first.
  set_target_properties(abikit::module PROPERTIES SYSTEM FALSE)
  target_include_directories(abikit::module INTERFACE "${ABIKIT_ROOT}/include")
{{- if and .CanEmbed (eq .OS "windows")}}
  target_link_libraries(abikit::module INTERFACE "${ABIKIT_ROOT}/lib/{{.Library}}.lib")
{{- else if .Library}}
  target_link_directories(abikit::module INTERFACE "${ABIKIT_ROOT}/lib")
  target_link_libraries(abikit::module INTERFACE "{{if eq .OS "ios"}}-framework {{end}}{{.Library}}")
{{- else if .LDFlags}}
  target_link_options(abikit::module INTERFACE "{{join .LDFlags " "}}")
{{- end}}
endif()

# abikit_add_module(NAME SOURCE...) builds the extension module NAME{{.Suffix}}.
function(abikit_add_module name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE abikit::module)
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX "{{.Suffix}}" NO_SYSTEM_FROM_IMPORTED TRUE)
endfunction()
