id: secprec_ldpc_decoder
label: 802.11 LDPC Decoder
category: '[Secure Precoding]/Coding'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'ldpc'

inputs:
-   label: llrs
    domain: stream
    dtype: float

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, secprec.Ldpc) }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.ldpc_decoder(${code})

documentation: >-
    Takes LLRs in any one scale, and gives each word's data. A positive LLR means 0, as from the
    Soft IR Receiver; GNU Radio's own soft decoders have the other sign. A word whose checks fail is
    a best guess, and starts with a secprec_failed tag.


    Code: the encoder's 802.11 LDPC Code variable.

file_format: 1
