id: secprec_wiretap_decoder
label: Wiretap Decoder
category: '[Secure Precoding]/Coding'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'wiretap'

inputs:
-   label: block
    domain: stream
    dtype: byte

outputs:
-   label: secret
    domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, secprec.WiretapCode) }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.wiretap_decoder(${code})

documentation: >-
    Takes the Wiretap Encoder's blocks after error correction, and gives their secret bits. A block
    whose checksum fails gives zeros, which start with a secprec_failed tag.


    Code: the encoder's Wiretap Code variable.

file_format: 1
