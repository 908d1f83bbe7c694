execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 2.9 CONFIG REQUIRED HINTS ${pybind11_hint})

# The build tree is importable: build/stage holds the core beside links to the Python sources.
set(stage ${PROJECT_BINARY_DIR}/stage/gnuradio/secprec)
pybind11_add_module(_core NO_EXTRAS secprec/bindings/module.cc)
target_link_libraries(_core PRIVATE secprec)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})

find_package(SoapySDR CONFIG QUIET)
if(SoapySDR_FOUND)
    add_library(virtual_radio MODULE ${PROJECT_SOURCE_DIR}/lib/virtual_radio/device.cc
        ${PROJECT_SOURCE_DIR}/lib/virtual_radio/air_link.cc)
    target_link_libraries(virtual_radio PRIVATE SoapySDR)
    set_target_properties(virtual_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage}/_soapy)
else()
    message(STATUS "No SoapySDR headers, so no virtual radio for `secprec rehearse`")
endif()

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/secprec secprec/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(MAKE_DIRECTORY ${stage})
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/secprec/${entry} ${stage}/${entry} SYMBOLIC)
endforeach()
add_custom_target(importable)
add_dependencies(importable _core)
if(TARGET virtual_radio)
    add_dependencies(importable virtual_radio)
endif()
