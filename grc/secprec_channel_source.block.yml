id: secprec_channel_source
label: Fading Channel Source
category: '[Secure Precoding]/Simulation'
flags: [python]

parameters:
-   id: antennas
    label: Antennas
    dtype: int
    default: '8'
-   id: irs
    label: IRs
    dtype: int
    default: '1'
    hide: ${ 'none' if irs > 1 else 'part' }
-   id: eves
    label: Eves
    dtype: int
    default: '4'
-   id: unlisted_eves
    label: Unlisted Eves
    dtype: int
    default: '0'
    hide: ${ 'none' if unlisted_eves else 'part' }
-   id: unlisted_correlation
    label: Their Correlation
    dtype: raw
    default: '0'
    hide: ${ 'part' if unlisted_eves else 'all' }
-   id: fading
    label: Fading
    dtype: enum
    default: 'block'
    options: ['fixed', 'block', 'doppler']
    option_labels: ['Fixed', 'Block', 'Doppler']
-   id: block_symbols
    label: Block (symbols)
    dtype: int
    default: '1'
    hide: ${ 'none' if fading == 'block' else 'all' }
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '10'
    hide: ${ 'none' if fading == 'doppler' else 'all' }
-   id: symbol_rate_hz
    label: Symbol Rate (Hz)
    dtype: real
    default: '100e3'
    hide: ${ 'none' if fading == 'doppler' else 'all' }
-   id: seed
    label: Seed
    dtype: raw
    default: 'None'
    hide: part
-   id: path_loss_db
    label: Path Loss (dB)
    category: Propagation
    dtype: raw
    default: '0'
    hide: part
-   id: k_factor_db
    label: Rician K (dB)
    category: Propagation
    dtype: raw
    default: 'None'
    hide: ${ 'part' if k_factor_db is None else 'none' }
-   id: ir_angle_deg
    label: IR Angle (deg)
    category: Propagation
    dtype: raw
    default: 'None'
    hide: ${ 'part' if ir_angle_deg is None else 'none' }
-   id: eve_angle_deg
    label: Eve Angle (deg)
    category: Propagation
    dtype: raw
    default: 'None'
    hide: ${ 'part' if eve_angle_deg is None else 'none' }
-   id: transmit_correlation
    label: Tx Correlation
    category: Propagation
    dtype: real
    default: '0'
    hide: ${ 'none' if transmit_correlation else 'part' }
-   id: estimate_out
    label: Estimate Output
    category: Estimation
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: ir_error
    label: IR Error Bound
    category: Estimation
    dtype: raw
    default: '0'
    hide: ${ 'part' if estimate_out else 'all' }
-   id: eve_error
    label: Eve Error Bound
    category: Estimation
    dtype: raw
    default: '0'
    hide: ${ 'part' if estimate_out else 'all' }
-   id: ir_error_variance
    label: IR Error Variance
    category: Estimation
    dtype: raw
    default: '0'
    hide: ${ 'part' if estimate_out else 'all' }
-   id: eve_error_variance
    label: Eve Error Variance
    category: Estimation
    dtype: raw
    default: '0'
    hide: ${ 'part' if estimate_out else 'all' }

outputs:
-   label: channel
    domain: stream
    dtype: complex
    vlen: ${ (irs + eves + unlisted_eves) * antennas }
-   label: estimate
    domain: stream
    dtype: complex
    vlen: ${ (irs + eves) * antennas }
    hide: ${ not estimate_out }

asserts:
- ${ 1 <= antennas <= 256 }
- ${ 1 <= irs <= 32 }
- ${ 0 <= eves <= 32 }
- ${ 0 <= unlisted_eves <= 32 - eves }
- ${ block_symbols >= 1 }
- ${ fading != 'doppler' or 0 <= doppler_hz <= symbol_rate_hz / 2 }
- ${ not hasattr(path_loss_db, '__len__') or len(path_loss_db) == irs + eves + unlisted_eves }
- ${ not hasattr(eve_error, '__len__') or len(eve_error) == eves }
- ${ not hasattr(eve_error_variance, '__len__') or len(eve_error_variance) == eves }
- ${ secprec.ChannelModel(irs=irs, ir_error=ir_error, ir_error_variance=ir_error_variance) is not None }
- ${ 0 <= transmit_correlation <= 1 }
- ${ k_factor_db is not None or (ir_angle_deg is None and eve_angle_deg is None) }
- ${ secprec.ChannelModel(irs=irs, eves=eves, unlisted_eves=unlisted_eves, k_factor_db=0, ir_angle_deg=ir_angle_deg, eve_angle_deg=eve_angle_deg) is not None }
- ${ seed is None or seed >= 0 }

templates:
    imports: from gnuradio import secprec
    make: |-
        secprec.channel_source(
            antennas=${antennas},
            irs=${irs},
            eves=${eves},
            fading='${fading}',
            block_symbols=${block_symbols},
            doppler_hz=${doppler_hz},
            symbol_rate_hz=${symbol_rate_hz},
            k_factor_db=${k_factor_db},
            ir_angle_deg=${ir_angle_deg},
            eve_angle_deg=${eve_angle_deg},
            transmit_correlation=${transmit_correlation},
            path_loss_db=${path_loss_db},
            seed=${seed},
            estimate_out=${estimate_out},
            ir_error=${ir_error},
            eve_error=${eve_error},
            ir_error_variance=${ir_error_variance},
            eve_error_variance=${eve_error_variance},
            unlisted_eves=${unlisted_eves},
            unlisted_correlation=${unlisted_correlation},
        )
    callbacks:
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_path_loss_db(${path_loss_db})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_k_factor_db(${k_factor_db})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_unlisted_correlation(${unlisted_correlation})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_ir_angle_deg(${ir_angle_deg})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_eve_angle_deg(${eve_angle_deg})"
    - "with secprec.warn_if_refused(self, '${id}'): self.${id}.set_transmit_correlation(${transmit_correlation})"

documentation: >-
    One channel vector for each symbol: each IR's row, each listed Eve's, then each unlisted Eve's.
    Each coefficient has power 1 before its path loss.


    Fading: Fixed draws once, Block draws anew after so many symbols, and Doppler moves with
    Clarke's spectrum.


    Rician K: None is Rayleigh. Path Loss: one value, or a list with one for each receiver. Seed:
    None differs in every run.


    IR Angle and Eve Angle: the direction of the line of sight from broadside, as one value or one
    for each. They need a Rician K, and None is random. Tx Correlation: from 0 to 1, between
    neighbouring transmit antennas.


    estimate: what the transmitter knows. It leaves out the unlisted Eves, and has errors that are
    either uniform within a bound on their norm, or Gaussian with a variance on each antenna.


    Their Correlation: from 0 to 1, between an unlisted Eve's channel and the first IR's.

file_format: 1
