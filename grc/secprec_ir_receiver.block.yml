id: secprec_ir_receiver
label: IR Receiver
category: '[Secure Precoding]/Receivers'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: '4'

inputs:
-   label: signal
    domain: stream
    dtype: complex

outputs:
-   label: decided
    domain: stream
    dtype: byte

asserts:
- ${ secprec.Psk(constellation).order >= 2 }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.ir_receiver(${constellation})
    callbacks:
    - set_constellation(${constellation})

documentation: >-
    The intended receiver. It needs no channel: it decides each symbol by its phase, and puts out
    the number of the nearest point.


    Constellation: a PSK order, a Constellation Object, or a list of points. An order stands for
    secprec.Psk(order).points.

file_format: 1
