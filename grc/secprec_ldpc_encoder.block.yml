id: secprec_ldpc_encoder
label: 802.11 LDPC Encoder
category: '[Secure Precoding]/Coding'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'ldpc'

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: coded
    domain: stream
    dtype: byte

asserts:
- ${ isinstance(code, secprec.Ldpc) }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.ldpc_encoder(${code})

documentation: >-
    Takes bits, one to a byte, and follows each word's data with its parity. Bits that do not fill
    a last word are not sent.


    Code: an 802.11 LDPC Code variable.

file_format: 1
