id: secprec_ldpc
label: 802.11 LDPC Code
category: '[Secure Precoding]/Coding'
flags: [show_id, python]

parameters:
-   id: length
    label: Length
    dtype: int
    default: '1944'
    options: ['648', '1296', '1944']
-   id: rate
    label: Rate
    dtype: string
    default: '3/4'
    options: ['1/2', '2/3', '3/4', '5/6']
-   id: passes
    label: Max Passes
    dtype: int
    default: '20'
    hide: part

value: ${ secprec.Ldpc(length=length, rate=rate, passes=passes) }

asserts:
- ${ length in (648, 1296, 1944) }
- ${ rate in ('1/2', '2/3', '3/4', '5/6') }
- ${ 1 <= passes <= 1000 }

templates:
    imports: from gnuradio import secprec
    var_make: |-
        self.${id} = ${id} = secprec.Ldpc(length=${length}, rate=${rate}, passes=${passes})

documentation: >-
    One of IEEE 802.11's twelve LDPC codes: a variable to hand to the encoder and the decoder. Its
    data_bits are the bits of a word that carry data. It does not change while the flowgraph runs.


    Max Passes: of the layered min-sum decoder, which stops as soon as a word is right.

file_format: 1
