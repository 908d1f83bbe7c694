id: secprec_link_receiver
label: Secure Link Receiver
category: '[Secure Precoding]/Radio'
flags: [python]

parameters:
-   id: sample_rate_hz
    label: Sample Rate (Hz)
    dtype: real
    default: '1.25e6'
-   id: waveform
    label: Waveform
    dtype: enum
    default: 'single-carrier'
    options: ['single-carrier', 'ofdm']
    option_labels: ['Single carrier', 'OFDM']
-   id: role
    label: Role
    dtype: enum
    default: 'ir'
    options: ['ir', 'eve']
    option_labels: ['Intended receiver', 'Eve']
-   id: ir_number
    label: IR Number
    dtype: int
    default: '0'
    hide: ${ 'all' if role == 'eve' else 'none' if ir_number else 'part' }
-   id: eve_number
    label: Eve Number
    dtype: int
    default: '1'
    hide: ${ 'none' if role == 'eve' else 'all' }
-   id: known_symbols
    label: Known Symbols
    dtype: int
    default: '8'
    hide: ${ 'part' if role == 'eve' else 'all' }
-   id: save
    label: Save File As
    category: Delivery
    dtype: file_save
    default: ''
    hide: ${ 'none' if save else 'part' }
-   id: encrypt
    label: Encrypt
    category: Delivery
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if encrypt else 'part' }
-   id: reports
    label: Reports Address
    category: Reports
    dtype: string
    default: 'tcp://127.0.0.1:5610'
-   id: keys
    label: Keys Folder
    category: Reports
    dtype: string
    default: ''
    hide: part
-   id: label
    label: Print As
    category: Reports
    dtype: string
    default: ''
-   id: log
    label: Log File
    category: Reports
    dtype: file_save
    default: ''
    hide: ${ 'none' if log else 'part' }
-   id: save_channels
    label: Save Channels As
    category: Reports
    dtype: string
    default: ''
    hide: part
-   id: record
    label: Record As
    category: Reports
    dtype: string
    default: ''
    hide: part

inputs:
-   label: samples
    domain: stream
    dtype: complex

outputs:
-   label: points
    domain: stream
    dtype: complex
    optional: true
-   label: ser
    domain: stream
    dtype: float
    optional: true
-   domain: message
    id: data
    optional: true
-   domain: message
    id: status
    optional: true
-   domain: message
    id: channels
    optional: true
-   domain: message
    id: figures
    optional: true

asserts:
- ${ 0 <= ir_number <= 6 }
- ${ 1 <= eve_number <= 32 }
- ${ 1 <= known_symbols < 4096 }
- ${ sample_rate_hz >= 1e4 }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.link_receiver(
            role='${role}',
            ir_number=${ir_number},
            eve_number=${eve_number},
            known_symbols=${known_symbols},
            waveform='${waveform}',
            reports=${reports},
            keys=${keys},
            label=${label},
            log=${log},
            save_channels=${save_channels},
            record=${record},
            save=${save},
            encrypt=${encrypt},
            sample_rate_hz=${sample_rate_hz},
        )

documentation: >-
    The link's receiver without a radio. It finds the link's frames, measures its channel from the
    pilots and reports it. The frames tell it the antennas and the PSK order.


    Reports Address: the transmitter's. Leave it empty for a silent, unlisted Eve. Any but loopback
    needs this host's Keys Folder from the command 'secprec keys'.


    points: the payload, over the noise's amplitude. ser: a fixed slicer's rate over the last
    50,000 test symbols, which stands still with no payload. An Eve can do far better, so for her
    wire figures to a dashboard or a Link Figure.


    data: a PDU for each packet, or for each frame of bare symbols. Packets are
    confirmed only if it is connected. Save File As: takes one file instead.


    Encrypt: the IR takes only packets and files that are encrypted for it, and the transmitter
    must ask for it too. Without it an unlisted Eve may read them, and anyone may send the IR some.


    Waveform: the same at both ends. Use OFDM over the air, where there are echoes. channels: a PDU
    of the measured channels. Save Channels As: an .npz file for them, written at the end.


    status: a dictionary each second, of the totals and of that second's own figures. Print As: a
    name under which to print those too. Log File: a .jsonl file to which they are appended.
    Record As: a name for a new SigMF recording.

file_format: 1
