id: secprec_channel_file_source
label: Channel File Source
category: '[Secure Precoding]/Simulation'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: ''
-   id: antennas
    label: Antennas
    dtype: int
    default: '8'
-   id: irs
    label: IRs
    dtype: int
    default: '1'
    hide: ${ 'none' if irs > 1 else 'part' }
-   id: eves
    label: Eves
    dtype: int
    default: '4'
-   id: block_symbols
    label: Hold (symbols)
    dtype: int
    default: '1'
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: none
-   id: variable
    label: Variable
    category: Layout
    dtype: string
    default: ''
    hide: part
-   id: eve_variable
    label: Eves' Variables
    category: Layout
    dtype: string
    default: ''
    hide: part
-   id: receiver_axis
    label: Receiver Axis
    category: Layout
    dtype: int
    default: '-2'
    hide: part
-   id: antenna_axis
    label: Antenna Axis
    category: Layout
    dtype: int
    default: '-1'
    hide: part
-   id: receivers
    label: Receivers
    category: Layout
    dtype: raw
    default: 'None'
    hide: part
-   id: normalise
    label: Normalise
    category: Values
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: conjugate
    label: Conjugate
    category: Values
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: real
    label: Purely Real
    category: Values
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: imag_variable
    label: Imaginary Variable
    category: Values
    dtype: string
    default: ''
    hide: part
-   id: re_im_axis
    label: Re/Im Axis
    category: Values
    dtype: raw
    default: 'None'
    hide: part
-   id: columns
    label: CSV Columns
    category: Values
    dtype: string
    default: ''
    options: ['', 'complex', 'interleaved', 'split']
    option_labels: ['From the file', 'One for each antenna', 'Re, im, re, im', 'Re, re, im, im']
    hide: part
-   id: dtype
    label: Raw Type
    category: Values
    dtype: string
    default: ''
    options: ['', 'complex64', 'complex128']
    option_labels: ['From the file', 'Complex 64', 'Complex 128']
    hide: part

outputs:
-   label: channel
    domain: stream
    dtype: complex
    vlen: ${ (irs + eves) * antennas }

asserts:
- ${ 1 <= antennas <= 256 }
- ${ 1 <= irs <= 32 }
- ${ 0 <= eves <= 32 }
- ${ block_symbols >= 1 }
- ${ receivers is None or len(receivers) == irs + eves }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.channel_file_source(
            ${path},
            antennas=${antennas},
            irs=${irs},
            eves=${eves},
            block_symbols=${block_symbols},
            repeat=${repeat},
            variable=${variable},
            eve_variable=${eve_variable},
            imag_variable=${imag_variable},
            re_im_axis=${re_im_axis},
            real=${real},
            receiver_axis=${receiver_axis},
            antenna_axis=${antenna_axis},
            receivers=${receivers},
            conjugate=${conjugate},
            normalise=${normalise},
            columns=${columns},
            dtype=${dtype},
        )

documentation: >-
    Replays a file of channels, one vector for each symbol: NumPy, MATLAB, HDF5, NetCDF-4, CSV,
    SigMF, or raw values from a File Sink. The console says which variable and axes were used.


    The file may also be a .toml scene, which places the antennas and the receivers in free space
    or in a room. The channels then come from that geometry, as those of `secprec map` do.


    By default the last two axes are receivers, with the IRs first, and antennas. All others are
    draws. Antennas, IRs and Eves must match the file. A draw that is not finite is passed on, and the
    precoder mutes and counts its symbols.


    Variable: as H or run.csi.H, or empty for the only complex array. Eves' Variables: their names,
    with spaces between, if Variable is the IR's alone. Imaginary Variable, Re/Im Axis: where a real
    array's imaginary parts are. Purely Real: it has none.


    Receivers: a list of rows, the IR's first, or None for all. Conjugate: for a file whose
    receivers hear the conjugate of their row. Normalise: scales the file to a mean gain of 1.

file_format: 1
