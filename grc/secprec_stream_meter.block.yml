id: secprec_stream_meter
label: Stream Meter
category: '[Secure Precoding]/Receivers'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: 'scheme'
-   id: antennas
    label: Antennas
    dtype: int
    default: '8'
-   id: irs
    label: IRs
    dtype: int
    default: '4'
-   id: eves
    label: Eves
    dtype: int
    default: '2'
-   id: unlisted_eves
    label: Unlisted Eves
    dtype: int
    default: '0'
    hide: ${ 'none' if unlisted_eves else 'part' }
-   id: constellation
    label: Constellation
    dtype: raw
    default: 'None'
    hide: part
-   id: label
    label: Print As
    dtype: string
    default: 'Streams'
-   id: seed
    label: Seed
    dtype: raw
    default: 'None'
    hide: part
-   id: colluding
    label: Eves Collude
    category: Scoring
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: score_every
    label: Score Every (symbols)
    category: Scoring
    dtype: int
    default: '100'
    hide: part
-   id: max_power_db
    label: Max Power (dB)
    category: Limits
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: sent
    domain: stream
    dtype: byte
    multiplicity: ${ irs }
-   label: signal
    domain: stream
    dtype: complex
    multiplicity: ${ irs + eves + unlisted_eves }
-   label: channel
    domain: stream
    dtype: complex
    vlen: ${ (irs + eves + unlisted_eves) * antennas }
-   label: estimate
    domain: stream
    dtype: complex
    vlen: ${ (irs + eves) * antennas }

asserts:
- ${ scheme.check_size(antennas=antennas, irs=irs, eves=eves) is None }
- ${ 0 <= unlisted_eves <= 32 - eves }
- ${ score_every >= 1 }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.stream_meter(
            ${scheme},
            antennas=${antennas},
            irs=${irs},
            eves=${eves},
            unlisted_eves=${unlisted_eves},
            constellation=${constellation},
            colluding=${colluding},
            max_power_db=${max_power_db},
            score_every=${score_every},
            label=${label},
            seed=${seed},
        )

documentation: >-
    Errors and leakage with several IRs or QAM, where what a receiver hears depends on every symbol.
    It scores each Eve on each stream and on all together, and each IR on the others' streams.


    sent: each IR's data. signal: each receiver's, the IRs' first. channel: the true one. estimate:
    the one that the precoder had.


    The Wiretap Channel's port eve0 is Eve 1 in results, and goes to the first signal port after the
    IRs'. With 4 IRs, signal0 is IR 0 and signal4 is Eve 1.


    Scheme and Max Power must be the precoder's, and stay as they are at the start. Constellation:
    the one that mapped the data, or None for secprec's own. If the signals do not fit these, it
    warns and gives no figure in bits.


    Score Every: informed receivers weigh up to 4,096 vectors of symbols, so they take only one
    symbol in so many. Print As: a name under which to print the result when the flowgraph stops.

file_format: 1
