id: secprec_usrp_receiver
label: Secure USRP Receiver
category: '[Secure Precoding]/Radio'
flags: [python, throttle]

parameters:
-   id: device
    label: Device Address
    dtype: string
    default: ''
-   id: frequency_hz
    label: Frequency (Hz)
    dtype: real
    default: '0'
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
-   id: gain_db
    label: Gain (dB)
    dtype: raw
    default: 'None'
-   id: role
    label: Role
    dtype: enum
    default: 'ir'
    options: ['ir', 'eve', 'variable']
    option_labels: ['Intended receiver', 'Eve', 'From a variable']
-   id: role_variable
    label: Role's Variable
    dtype: string
    default: ''
    hide: ${ 'part' if role == 'variable' else 'all' }
-   id: ir_number
    label: IR Number
    dtype: int
    default: '0'
    hide: ${ 'all' if role == 'eve' else 'none' if ir_number else 'part' }
-   id: eve_number
    label: Eve Number
    dtype: int
    default: '1'
    hide: ${ 'all' if role == 'ir' else 'none' }
-   id: known_symbols
    label: Known Symbols
    dtype: int
    default: '8'
    hide: ${ 'all' if role == 'ir' else 'part' }
-   id: driver
    label: Driver
    category: Radio
    dtype: enum
    default: 'uhd'
    options: ['uhd', 'soapy']
    option_labels: ['UHD', 'SoapySDR']
    hide: part
-   id: channel
    label: Shared Channel
    category: Radio
    dtype: raw
    default: 'None'
    hide: ${ 'part' if channel is None else 'none' }
-   id: model
    label: Starting Point
    category: Radio
    dtype: string
    default: ''
    options: ['', 'b210', 'x310', 'n310', 'n320', 'x410', 'x440']
    option_labels: ['None', 'B210', 'X310', 'N310', 'N320 or N321', 'X410', 'X440']
    hide: part
-   id: subdevices
    label: Subdevices
    category: Radio
    dtype: string
    default: ''
    hide: part
-   id: antenna_port
    label: Antenna Port
    category: Radio
    dtype: string
    default: ''
    hide: part
-   id: clock_source
    label: Clock Source
    category: Radio
    dtype: string
    default: ''
    hide: part
-   id: time_source
    label: Time Source
    category: Radio
    dtype: string
    default: ''
    hide: part
-   id: lo_offset_hz
    label: LO Offset (Hz)
    category: Radio
    dtype: raw
    default: 'None'
    hide: part
-   id: bandwidth_hz
    label: Bandwidth (Hz)
    category: Radio
    dtype: raw
    default: 'None'
    hide: part
-   id: stream_args
    label: Stream Arguments
    category: Radio
    dtype: string
    default: ''
    hide: ${ 'part' if driver == 'soapy' else 'all' }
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
    hide: ${ 'all' if role == 'eve' else 'none' if encrypt else 'part' }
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
- ${ role != 'variable' or role_variable in ('ir', 'eve') }
- ${ 0 <= ir_number <= 6 }
- ${ 1 <= eve_number <= 32 }
- ${ 1 <= known_symbols < 4096 }
- ${ sample_rate_hz >= 1e4 }
- ${ frequency_hz >= 0 }
- ${ channel is None or (driver == 'uhd' and channel >= 0) }
- ${ bandwidth_hz is None or bandwidth_hz > 0 }

templates:
    imports: from gnuradio import secprec
    make: |-
        <% who = role_variable if role == 'variable' else f"'{role}'" %>\
        secprec.usrp_receiver(
            role=${who},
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
            encrypt=(${encrypt}) and (${who}) == 'ir',
            sample_rate_hz=${sample_rate_hz},
            device=${device},
            frequency_hz=${frequency_hz},
            gain_db=${gain_db},
            driver='${driver}',
            channel=${channel},
            model=${model},
            subdevices=${subdevices},
            antenna_port=${antenna_port},
            clock_source=${clock_source},
            time_source=${time_source},
            lo_offset_hz=${lo_offset_hz},
            bandwidth_hz=${bandwidth_hz},
        % if driver == 'soapy':
            stream_args=${stream_args},
        % endif
        )
    callbacks:
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_frequency_hz(${frequency_hz})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_gain_db(${gain_db})"

documentation: >-
    The link's receiver on a USRP. It finds the link's frames, measures its channel from the pilots
    and reports it. The frames tell it the antennas and the PSK order.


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


    Device Address and Frequency have no default: set them to your radio's address and to a
    frequency that you may use. Radio settings that are empty stay as the device has them, or as
    Starting Point suggests. An LO Offset of None is minus the sample rate. Bandwidth: the analogue
    filter's. None fits it to the signal and the offset, except on an N310.


    Shared Channel: a receive channel of the transmitter's own device, from 0. Give it the
    transmitter's Device Address, Starting Point, Clock Source and Time Source, in the same
    flowgraph. Channels that share an oscillator are tuned together. None is a device of its own.


    With SoapySDR, set a Gain, and give both ends a Sample Rate that the device has, such as 2e6 for
    a HackRF. An LO Offset of None is then no offset. Stream Arguments: the driver's, such as
    bufflen=32768. This block has run on a virtual radio, and on no physical one.

file_format: 1
