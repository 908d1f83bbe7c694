execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 2.9 CONFIG REQUIRED HINTS ${pybind11_hint})

# The build tree is importable: stage/ holds what is compiled, beside links to the rest.
set(stage ${PROJECT_BINARY_DIR}/stage/gnuradio/secprec)
set(package ${GR_PYTHON_DIR}/gnuradio/secprec)
add_custom_target(importable)

pybind11_add_module(_core NO_EXTRAS
    secprec/bindings/bit_generator.cc secprec/bindings/frames.cc secprec/bindings/link.cc
    secprec/bindings/module.cc secprec/bindings/reception.cc)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_core PRIVATE secprec)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})
add_dependencies(importable _core)
install(TARGETS _core DESTINATION ${package} COMPONENT python)

find_package(SoapySDR CONFIG QUIET)
if(SoapySDR_FOUND)
    set(sources ${PROJECT_SOURCE_DIR}/lib/virtual_radio)
    add_library(virtual_radio MODULE ${sources}/device.cc ${sources}/air_link.cc)
    target_link_libraries(virtual_radio PRIVATE SoapySDR)
    set_target_properties(virtual_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage}/_soapy)
    add_dependencies(importable virtual_radio)
    install(TARGETS virtual_radio DESTINATION ${package}/_soapy COMPONENT python)
else()
    message(STATUS "No SoapySDR headers, so no virtual radio for `secprec rehearse`")
endif()

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/secprec
    secprec/*.py secprec/*/__init__.py)
list(TRANSFORM entries REPLACE "/.*" "")
file(MAKE_DIRECTORY ${stage})
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/secprec/${entry} ${stage}/${entry} SYMBOLIC)
endforeach()
install(DIRECTORY secprec/ DESTINATION ${package} COMPONENT python
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# The package keeps a copy of each, for `secprec grc`, `secprec examples` and `secprec doctor`.
function(add_data folder shared_folder)
    set(kinds FILES_MATCHING REGEX "\\.(yml|grc|toml|csv)$" PATTERN leak_against_power.py
        PATTERN max_secrecy_rate.py PATTERN min_peak_power.py PATTERN antenna_subsets.py
        PATTERN radar_gain.py PATTERN random_strips.py
        PATTERN __pycache__ EXCLUDE)
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${stage}/_${folder} SYMBOLIC)
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/${folder}/ DESTINATION ${package}/_${folder}
        COMPONENT python ${kinds})
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/${folder}/
        DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/${shared_folder} ${kinds})
endfunction()
add_data(grc grc/blocks)
add_data(examples examples/secprec)

get_filename_component(packages ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH packages_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${packages})
configure_file(${PROJECT_SOURCE_DIR}/cmake/secprec.in launcher/secprec @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/launcher/secprec TYPE BIN)
