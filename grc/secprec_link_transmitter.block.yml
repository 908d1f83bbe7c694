id: secprec_link_transmitter
label: Secure Link Transmitter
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
-   id: scheme
    label: Scheme
    dtype: raw
    default: 'scheme'
-   id: antennas
    label: Antennas
    dtype: int
    default: '2'
-   id: irs
    label: IRs
    dtype: int
    default: '1'
    hide: ${ 'none' if irs > 1 else 'part' }
-   id: eves
    label: Wait For Eves
    dtype: int
    default: '0'
-   id: payload
    label: Payload
    category: Delivery
    dtype: enum
    default: 'test'
    options: ['test', 'packets', 'file', 'data']
    option_labels: ['Test', 'Packets of bytes', 'A file', 'Bare symbols']
-   id: send
    label: File To Send
    category: Delivery
    dtype: file_open
    default: ''
    hide: ${ 'none' if payload == 'file' else 'all' }
-   id: encrypt
    label: Encrypt
    category: Delivery
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if payload in ('packets', 'file') else 'all' }
-   id: secrecy
    label: Secrecy
    category: Delivery
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Wiretap code', 'None']
    hide: ${ 'none' if payload in ('packets', 'file') else 'all' }
-   id: leak_budget
    label: Leak Budget
    category: Delivery
    dtype: enum
    default: 'fixed'
    options: ['fixed', 'adaptive']
    option_labels: ['Fixed', 'Adaptive']
    hide: ${ 'none' if payload in ('packets', 'file') and secrecy else 'all' }
-   id: leak_margin
    label: Leak Margin
    category: Delivery
    dtype: raw
    default: 'None'
    hide: ${ 'part' if payload in ('packets', 'file') and secrecy else 'all' }
-   id: security_bits
    label: Security Bits
    category: Delivery
    dtype: int
    default: '64'
    hide: ${ 'part' if payload in ('packets', 'file') and secrecy else 'all' }
-   id: colluders
    label: Colluders
    category: Delivery
    dtype: int
    default: '1'
    hide: ${ 'part' if payload in ('packets', 'file') and secrecy else 'all' }
-   id: code_rate
    label: Code Rate
    category: Delivery
    dtype: enum
    default: 'auto'
    options: ['auto', '1/2', '2/3', '3/4', '5/6']
    hide: ${ 'part' if payload in ('packets', 'file') else 'all' }
-   id: queue_bytes
    label: Queue (bytes)
    category: Delivery
    dtype: int
    default: '262144'
    hide: ${ 'part' if payload == 'packets' else 'all' }
-   id: max_stall_s
    label: Max Stall (s)
    category: Delivery
    dtype: real
    default: '60'
    hide: ${ 'part' if payload in ('packets', 'file') else 'all' }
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
-   id: max_age_s
    label: Max Report Age (s)
    category: Reports
    dtype: real
    default: '0.3'
    hide: part
-   id: error_outage
    label: Error Outage
    category: Reports
    dtype: raw
    default: 'None'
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
-   id: max_power_db
    label: Max Power (dB)
    category: Limits
    dtype: raw
    default: 'None'
    hide: part
-   id: back_off
    label: Back Off
    category: Limits
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: distortion_db
    label: Distortion (dB)
    category: Limits
    dtype: real
    default: '-40'
    hide: part
-   id: settle_s
    label: Settling Time (s)
    category: Limits
    dtype: real
    default: '0.5'
    hide: part

inputs:
-   domain: message
    id: data
    optional: true
    hide: ${ payload not in ('data', 'packets') }
-   domain: message
    id: radio
    optional: true

outputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ antennas }
-   domain: message
    id: status
    optional: true
-   domain: message
    id: channels
    optional: true
-   domain: message
    id: figures
    optional: true
-   domain: message
    id: receipts
    optional: true
    hide: ${ payload != 'packets' }

asserts:
- ${ 1 <= antennas <= 8 }
- ${ 1 <= irs <= 7 }
- ${ 0 <= eves <= 32 }
- ${ payload in ('packets', 'file') if scheme is None else scheme.check_size(antennas=antennas, irs=irs, eves=eves) is None }
- ${ payload in ('test', 'data') or not secrecy or scheme is None or getattr(scheme, 'max_leak_bits', None) is not None }
- ${ irs == 1 or payload in ('test', 'packets') }
- ${ payload != 'file' or send != '' }
- ${ 1 <= security_bits <= 512 }
- ${ 1 <= colluders <= 32 }
- ${ queue_bytes >= 1 }
- ${ max_stall_s > 0 }
- ${ max_age_s > 0 }
- ${ -200 <= distortion_db <= 0 }
- ${ 0 <= settle_s <= 5 }
- ${ error_outage is None or 0 < error_outage < 1 }
- ${ sample_rate_hz >= 1e4 }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.link_transmitter(
            ${scheme},
            antennas=${antennas},
            irs=${irs},
            eves=${eves},
        % if payload == 'file':
            send=${send},
        % else:
            payload='${payload}',
        % endif
        % if payload in ('packets', 'file'):
            secrecy=${secrecy},
            security_bits=${security_bits},
            colluders=${colluders},
            leak_budget='${leak_budget}' if ${secrecy} else 'fixed',
            leak_margin=${leak_margin},
            encrypt=${encrypt},
            code_rate='${code_rate}',
            queue_bytes=${queue_bytes},
            max_stall_s=${max_stall_s},
        % endif
            waveform='${waveform}',
            reports=${reports},
            keys=${keys},
            label=${label},
            log=${log},
            save_channels=${save_channels},
            max_age_s=${max_age_s},
            error_outage=${error_outage},
            distortion_db=${distortion_db},
            settle_s=${settle_s},
            max_power_db=${max_power_db},
            back_off=${back_off},
            sample_rate_hz=${sample_rate_hz},
        )
    callbacks:
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_scheme(${scheme})"

documentation: >-
    The link's transmitter without a radio: shaped frames for each antenna, for a simulated channel.
    It sends pilots in every frame, and a payload only while it has fresh reports from the IR and
    from every listed Eve. Eves 1 to Wait For Eves are listed from the start, and any other from her
    first report.


    Payload: Test is known to every receiver, and gives the SER. Packets delivers the bytes of each
    PDU on the data port once and in order, and says on receipts what became of it. A file is
    delivered whole, and then the flowgraph ends. Bare symbols takes PDUs of up to 4096 symbol
    numbers, with no correction, retry or wiretap code.


    IRs: each has a test payload of its own, and a packet's dictionary names one as ir, from 0.


    Secrecy: the wiretap code needs a scheme with Max Leak. A Scheme of None is Constructive with
    0.05 bits. It covers listed Eves only, up to Colluders of them together, with a bound of
    2^-Security Bits for each block. Code Rate: auto follows the IR's SNR. Queue: a packet that does
    not fit is dropped. Max Stall: it gives up when nothing is confirmed for so long.


    Encrypt: packets and files are also encrypted and authenticated, and each IR must ask for it
    too. Without it an unlisted Eve may read them, and anyone may send the IR some.


    Leak Budget: Fixed sizes each block for the cap, and mutes a frame that could exceed it.
    Adaptive sizes it for its own frame, and mutes only when too little room is left for data. Leak
    Margin: the code is sized for this multiple of that energy, which is only estimated. None is 3,
    or less if the cap leaves no room.


    Reports Address: where it listens. Any but loopback needs this host's Keys Folder from the
    command 'secprec keys'.


    Error Outage: a chance such as 0.01 makes the scheme robust to the errors that receivers report.
    Back Off: sends a target that is out of the radio's reach more weakly, where it would be muted.
    Distortion: what each chain adds to its signal, at most. A cap on leaked bits allows for it.
    Settling Time: a cap waits until each Eve has sought her noise floor for so long.


    Waveform: the same at both ends. Use OFDM over the air, where there are echoes. channels: a PDU
    of the measured channels. Save Channels As: an .npz file for them, written at the end.


    figures: for a dashboard or a Link Figure. status: a dictionary each second, of the totals and
    of that second's own figures. Print As: a name under which to print those too. Log File: a
    .jsonl file to which they are appended.


    radio: for a stock USRP sink's async_msgs. Without them its faults are unknown. Give that sink
    the length tag secprec_burst.

file_format: 1
