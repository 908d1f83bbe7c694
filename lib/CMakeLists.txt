find_package(Threads REQUIRED)

add_library(secprec STATIC
    active_set.cc
    artificial_noise.cc
    batch_support.cc
    block_code.cc
    careful_solver.cc
    channel_span.cc
    instruction_set.cc
    ldpc.cc
    least_norm.cc
    mixer.cc
    noise_floor.cc
    reception.cc)
target_include_directories(secprec PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(secprec PUBLIC cxx_std_17)
target_link_libraries(secprec PUBLIC Threads::Threads)

# None of these changes a result. Never add -ffast-math: the checks rely on NaN failing them.
set(math_options -fno-math-errno -fno-trapping-math)
target_compile_options(secprec PRIVATE ${math_options}
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# The same source, once for each instruction set. It is optimised even in debug builds, so that no
# inline function of the standard library is emitted with wider instructions than the rest.
function(add_kernels name lanes)
    add_library(kernels_${name} OBJECT lanes/kernels.cc lanes/link_kernels.cc)
    target_include_directories(kernels_${name} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(kernels_${name} PRIVATE
        SECPREC_LANES=${lanes} SECPREC_KERNELS=${name}_kernels SECPREC_INSTRUCTION_SET="${name}"
        SECPREC_LINK_KERNELS=${name}_link_kernels)
    target_compile_options(kernels_${name} PRIVATE
        "$<IF:$<CONFIG:Debug,None>,-O1,-O3>" -ffp-contract=fast ${math_options} ${ARGN})
    # GCC 14 takes any vector that is filled lane by lane for uninitialised.
    target_compile_options(kernels_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    target_sources(secprec PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
endfunction()

add_kernels(portable 2)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_compile_definitions(secprec PRIVATE SECPREC_X86)
    add_kernels(avx2 4 -mavx2 -mfma)
    if(SECPREC_EMULATE_AVX512)
        target_compile_definitions(secprec PRIVATE SECPREC_EMULATE_AVX512)
        add_kernels(avx512 8 -mavx2 -mfma -Wno-psabi)
    else()
        add_kernels(avx512 8 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
    endif()
endif()

set_target_properties(secprec PROPERTIES OUTPUT_NAME gnuradio-secprec)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-secprec)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-secprecConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS secprec EXPORT gnuradio-secprecTargets)
install(EXPORT gnuradio-secprecTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-secprecConfig.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-secprecConfigVersion.cmake DESTINATION ${config_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
