# Finds Python, and unless one was named, prefers the interpreter that GNU Radio belongs to.
# Sets GR_PYTHON_DIR: where under the prefix that interpreter looks for packages.

if(NOT Python_EXECUTABLE AND PYTHON_EXECUTABLE)
    set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
endif()
if(NOT Python_EXECUTABLE)
    foreach(name python3 /usr/bin/python3)
        execute_process(COMMAND ${name} -c "import sys; from gnuradio import gr; print(sys.executable)"
            RESULT_VARIABLE failed OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(NOT failed)
            set(Python_EXECUTABLE ${found} CACHE FILEPATH "The interpreter to build for")
            break()
        endif()
    endforeach()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

if(SKBUILD)
    set(GR_PYTHON_DIR .)
    return()
endif()

if(NOT GR_PYTHON_DIR)
    execute_process(COMMAND ${Python_EXECUTABLE} -c [[
import os, site, sys
known = [os.path.relpath(path, sys.argv[1]) for path in site.getsitepackages()]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((path for path in known if path.startswith("lib")), usual))
]] ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

foreach(module numpy scipy cryptography matplotlib tqdm)
    execute_process(COMMAND ${Python_EXECUTABLE} -c "import ${module}"
        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        message(WARNING "${Python_EXECUTABLE} lacks ${module}: sudo apt install python3-${module}")
    endif()
endforeach()
