id: secprec_scheme
label: Secure Precoding Scheme
category: '[Secure Precoding]'
flags: [show_id, python]

parameters:
-   id: kind
    label: Scheme
    dtype: enum
    default: 'ConstructiveDestructive'
    options: ['ConstructiveDestructive', 'Constructive', 'Conventional', 'IsotropicNoise', 'ZeroForcing', 'MaxRatio', 'Linear', 'own']
    option_labels: ['Constructive-destructive (P2)', 'Constructive (P1)', 'Conventional (P0)', 'Isotropic noise', 'Zero forcing', 'Max ratio', 'Linear (baseline)', 'Your own class']
-   id: own_class
    label: Class
    dtype: raw
    default: 'None'
    hide: ${ 'none' if kind == 'own' else 'all' }
-   id: own_options
    label: Options
    dtype: raw
    default: '{}'
    hide: ${ 'none' if kind == 'own' else 'all' }
-   id: ir_snr_db
    label: IR SNR (dB)
    dtype: raw
    default: '10'
-   id: power_budget_db
    label: Power Budget (dB)
    dtype: raw
    default: 'None'
    hide: ${ 'all' if kind == 'own' else 'part' if power_budget_db is None else 'none' }
-   id: noise_share
    label: Noise Share
    dtype: raw
    default: 'None'
    hide: ${ 'all' if kind == 'own' or power_budget_db is None else 'part' if noise_share is None else 'none' }
-   id: max_antenna_power_db
    label: Max Antenna Power (dB)
    dtype: raw
    default: 'None'
    hide: ${ 'all' if kind not in ('ConstructiveDestructive', 'Constructive') else 'part' if max_antenna_power_db is None else 'none' }
-   id: cap
    label: Cap Eves By
    dtype: enum
    default: 'max_leak_bits'
    options: ['max_leak_bits', 'eve_snr_db']
    option_labels: ['Leaked bits', 'SNR']
    hide: ${ 'part' if kind in ('Constructive', 'Conventional', 'Linear') else 'all' }
-   id: eve_snr_db
    label: Eve SNR (dB)
    dtype: raw
    default: '5'
    hide: ${ 'none' if kind == 'ConstructiveDestructive' or (kind in ('Constructive', 'Conventional', 'Linear') and cap == 'eve_snr_db') else 'all' }
-   id: max_leak_bits
    label: Max Leak (bits)
    dtype: raw
    default: '0.1'
    hide: ${ 'none' if kind in ('Constructive', 'Conventional', 'Linear') and cap == 'max_leak_bits' else 'all' }
-   id: region
    label: Region
    dtype: enum
    default: 'upper'
    options: ['upper', 'complete']
    option_labels: ['Upper', 'Complete']
    hide: ${ 'none' if kind == 'ConstructiveDestructive' else 'all' }
-   id: random_regions
    label: Random Regions
    dtype: raw
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if kind == 'ConstructiveDestructive' else 'all' }
-   id: noise_power_db
    label: Noise Power (dB)
    dtype: real
    default: '10'
    hide: ${ 'none' if kind == 'IsotropicNoise' and power_budget_db is None else 'all' }
-   id: mask_power_db
    label: Mask Power (dB)
    dtype: raw
    default: 'None'
    hide: ${ 'all' if kind in ('IsotropicNoise', 'own') else 'part' if mask_power_db is None else 'none' }
-   id: modulation
    label: Modulation
    dtype: enum
    default: 'psk'
    options: ['psk', 'qam']
    option_labels: ['PSK', 'QAM']
    hide: ${ 'none' if modulation == 'qam' else 'part' }
-   id: order
    label: Order
    dtype: int
    default: '4'
-   id: strict_phase
    label: Strict Phase
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if kind in ('ConstructiveDestructive', 'Constructive') else 'all' }
-   id: ir_noise
    label: IR Noise Power
    category: Noise and CSI
    dtype: raw
    default: '1.0'
    hide: part
-   id: eve_noise
    label: Eve Noise Power
    category: Noise and CSI
    dtype: raw
    default: '1.0'
    hide: part
-   id: ir_error
    label: IR Channel Error
    category: Noise and CSI
    dtype: raw
    default: '0.0'
    hide: ${ 'part' if kind in ('ConstructiveDestructive', 'Constructive', 'Conventional') else 'all' }
-   id: eve_error
    label: Eve Channel Error
    category: Noise and CSI
    dtype: raw
    default: '0.0'
    hide: ${ 'part' if kind in ('ConstructiveDestructive', 'Constructive', 'Conventional') else 'all' }
-   id: solver
    label: Solver
    category: Solver
    dtype: enum
    default: 'native'
    options: ['native', 'cvxpy']
    option_labels: ['Native', 'cvxpy']
    hide: ${ 'all' if kind == 'own' else 'part' }
-   id: threads
    label: Threads
    category: Solver
    dtype: int
    default: '1'
    hide: ${ 'all' if kind == 'own' else 'part' }
-   id: max_nodes
    label: Max Search Nodes
    category: Solver
    dtype: int
    default: '10000'
    hide: ${ 'part' if kind == 'ConstructiveDestructive' and region == 'complete' else 'all' }

# GRC needs the scheme three times: while editing, at the start, and when a slider moves.
value: >-
    ${ (secprec.load_scheme(own_class) if kind == 'own' else getattr(secprec, kind))(**dict(
    dict(ir_snr_db=ir_snr_db, order=order, modulation=modulation, ir_noise=ir_noise, eve_noise=eve_noise),
    **(own_options if kind == 'own' else dict(solver=solver, threads=threads)),
    **(dict(eve_snr_db=eve_snr_db, region=region, random_regions=random_regions, max_nodes=max_nodes)
    if kind == 'ConstructiveDestructive' else dict()),
    **(dict([(cap, eve_snr_db if cap == 'eve_snr_db' else max_leak_bits)])
    if kind in ('Constructive', 'Conventional', 'Linear') else dict()),
    **(dict(strict_phase=strict_phase, max_antenna_power_db=max_antenna_power_db)
    if kind in ('ConstructiveDestructive', 'Constructive') else dict()),
    **(dict(ir_error=ir_error, eve_error=eve_error)
    if kind in ('ConstructiveDestructive', 'Constructive', 'Conventional') else dict()),
    **(dict(power_budget_db=power_budget_db, noise_share=noise_share)
    if kind != 'own' and power_budget_db is not None else dict()),
    **(dict(noise_power_db=noise_power_db) if kind == 'IsotropicNoise' and power_budget_db is None else dict()),
    **(dict() if kind in ('IsotropicNoise', 'own') else dict(mask_power_db=mask_power_db)))) }

asserts:
- ${ order in (16, 64, 256) if modulation == 'qam' else 2 <= order <= 64 }
- ${ modulation == 'psk' or kind not in ('ConstructiveDestructive', 'Conventional') }
- ${ secprec.MaxRatio(ir_snr_db=ir_snr_db, ir_noise=ir_noise) is not None }
- ${ secprec.ConstructiveDestructive(ir_error=ir_error) is not None }
- ${ threads >= 1 }
- ${ modulation == 'psk' or power_budget_db is None or kind == 'own' }
- ${ kind != 'own' or secprec.load_scheme(own_class) is not None }
- ${ kind != 'own' or isinstance(own_options, dict) }

templates:
    imports: from gnuradio import secprec
    var_make: |-
        self.${id} = ${id} = secprec.${f'load_scheme({own_class})' if kind == 'own' else kind}(**{
            'ir_snr_db': ${ir_snr_db},
            'order': ${order},
            'modulation': '${modulation}',
            'ir_noise': ${ir_noise},
            'eve_noise': ${eve_noise},
        % if kind == 'own':
            **(${own_options}),
        % else:
            'solver': '${solver}',
            'threads': ${threads},
        % endif
        % if kind == 'ConstructiveDestructive' or (kind in ('Constructive', 'Conventional', 'Linear') and cap == 'eve_snr_db'):
            'eve_snr_db': ${eve_snr_db},
        % elif kind in ('Constructive', 'Conventional', 'Linear'):
            'max_leak_bits': ${max_leak_bits},
        % endif
        % if kind == 'ConstructiveDestructive':
            'region': '${region}',
            'random_regions': ${random_regions},
            'max_nodes': ${max_nodes},
        % endif
        % if kind in ('ConstructiveDestructive', 'Constructive'):
            'strict_phase': ${strict_phase},
            'max_antenna_power_db': ${max_antenna_power_db},
        % endif
        % if kind in ('ConstructiveDestructive', 'Constructive', 'Conventional'):
            'ir_error': ${ir_error},
            'eve_error': ${eve_error},
        % endif
        % if kind != 'own' and str(power_budget_db) != 'None':
            'power_budget_db': ${power_budget_db},
            'noise_share': ${noise_share},
        % elif kind == 'IsotropicNoise':
            'noise_power_db': ${noise_power_db},
        % endif
        % if kind not in ('IsotropicNoise', 'own'):
            'mask_power_db': ${mask_power_db},
        % endif
        })
    callbacks:
    - |-
        ## Names are quoted, or GRC would put "self." before any that a variable shares.
        with secprec.warn_if_refused(self, '${id}'): self.set_${id}(secprec.${f'load_scheme({own_class})' if kind == 'own' else kind}(**{
            'ir_snr_db': ${ir_snr_db},
            'order': ${order},
            'modulation': '${modulation}',
            'ir_noise': ${ir_noise},
            'eve_noise': ${eve_noise},
        % if kind == 'own':
            **(${own_options}),
        % else:
            'solver': '${solver}',
            'threads': ${threads},
        % endif
        % if kind == 'ConstructiveDestructive' or (kind in ('Constructive', 'Conventional', 'Linear') and cap == 'eve_snr_db'):
            'eve_snr_db': ${eve_snr_db},
        % elif kind in ('Constructive', 'Conventional', 'Linear'):
            'max_leak_bits': ${max_leak_bits},
        % endif
        % if kind == 'ConstructiveDestructive':
            'region': '${region}',
            'random_regions': ${random_regions},
            'max_nodes': ${max_nodes},
        % endif
        % if kind in ('ConstructiveDestructive', 'Constructive'):
            'strict_phase': ${strict_phase},
            'max_antenna_power_db': ${max_antenna_power_db},
        % endif
        % if kind in ('ConstructiveDestructive', 'Constructive', 'Conventional'):
            'ir_error': ${ir_error},
            'eve_error': ${eve_error},
        % endif
        % if kind != 'own' and str(power_budget_db) != 'None':
            'power_budget_db': ${power_budget_db},
            'noise_share': ${noise_share},
        % elif kind == 'IsotropicNoise':
            'noise_power_db': ${noise_power_db},
        % endif
        % if kind not in ('IsotropicNoise', 'own'):
            'mask_power_db': ${mask_power_db},
        % endif
        }))

documentation: >-
    How to precode: a variable to hand to a Secure Precoder or a Secure Link Transmitter. Any
    setting may follow a slider while the flowgraph runs. A value that is refused gives a warning,
    and the old scheme stays.


    Constructive-destructive misleads an Eve who slices as the intended receiver (IR) does, but not
    one who knows her channel. Conventional and Constructive hold each listed Eve under Max Leak.
    Zero forcing gives listed Eves nothing. Isotropic noise jams all Eves and promises no cap. Max
    ratio has no secrecy. Linear is the baseline for several IRs, which Constructive,
    Constructive-destructive and Zero forcing also serve.


    Your own class: Class is a subclass of secprec.Scheme or secprec.RegionScheme. Write
    epy_module_0.Mine for one in a Python Module block, or "~/mine.py:Mine" or "package.module:Mine"
    in quotes. GRC runs that code when it opens the flowgraph. Options holds the class's other
    fields, as in {'tilt': 0.3, 'power_budget_db': 10}.


    IR SNR and Eve SNR: the thresholds, over each receiver's noise power. IR and Eve settings take
    one value, or a list with one for each. A Max Leak of 0 is a null.


    Power Budget: None finds the least power for IR SNR. A number gives the IRs the best SNR that
    this power allows instead, for PSK. Noise Share is the part of it, from 0 to under 1, that goes
    to the mask. For Isotropic noise, None is a half.


    Max Antenna Power: the most that any one antenna sends in any symbol, for Constructive and
    Constructive-destructive. It cannot go with a mask. None is no limit.


    Order: 2 to 64 for PSK, and 16, 64 or 256 for QAM.


    Region: Upper is the convex region above the Eve's wedge. Complete is all that lies outside it,
    and takes less power.


    Random Regions: for each symbol, put each listed Eve in the destructive region of a secret,
    random symbol. At the same power she then learns far less, though nothing caps it. Score such a
    scheme with a Stream Meter.


    Mask Power: fresh noise that no listed receiver hears, to jam Eves nobody listed. None is off.


    Channel Error: bounds on the norm of each estimate's error. Above 0, the constraints hold at the
    worst error.

file_format: 1
