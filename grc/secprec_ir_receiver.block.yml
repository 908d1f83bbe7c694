id: secprec_ir_receiver
label: IR Receiver
category: '[Secure Precoding]/Receivers'
flags: [python]

parameters:
-   id: constellation
    label: Constellation
    dtype: raw
    default: '4'
-   id: modulation
    label: Modulation
    dtype: enum
    default: 'psk'
    options: ['psk', 'qam']
    option_labels: ['PSK', 'QAM']
    hide: ${ 'none' if modulation == 'qam' else 'part' }
-   id: ir_snr_db
    label: IR SNR (dB)
    dtype: real
    default: '10'
    hide: ${ 'none' if modulation == 'qam' else 'all' }
-   id: ir_noise
    label: IR Noise Power
    dtype: real
    default: '1.0'
    hide: ${ 'part' if modulation == 'qam' else 'all' }

inputs:
-   label: signal
    domain: stream
    dtype: complex

outputs:
-   label: decided
    domain: stream
    dtype: byte

asserts:
- ${ (secprec.Qam if modulation == 'qam' else secprec.Psk)(constellation).order >= 2 }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.ir_receiver(
            ${constellation},
            modulation='${modulation}',
            ir_snr_db=${ir_snr_db},
            ir_noise=${ir_noise},
        )
    callbacks:
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_constellation(${constellation})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_ir_snr_db(${ir_snr_db})"

documentation: >-
    The intended receiver. It needs no channel: it decides PSK by its phase, and puts out the
    number of the nearest point. For QAM, IR SNR and IR Noise Power must be the IR's in the scheme.


    Constellation: an order, a Constellation Object, or a list of points. An order stands for
    secprec.Psk(order).points, or secprec.Qam(order).points.

file_format: 1
