id: ofdmidma_virtual_air
label: Virtual Air
category: '[OFDM-IDMA]/Virtual Radio'
flags: [show_id, python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '12'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: real_time
    label: Real Time
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

value: ${ id }

asserts:
- ${ hasattr(settings, 'window_samples') }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    var_make: |-
        self.${id} = ${id} = ofdmidma.virtual_air(${settings}, ${ebn0_db}, ${seed}, ${real_time})
    callbacks:
    - set_ebn0_db(${ebn0_db})
    - set_real_time(${real_time})

documentation: |-
    The air between Virtual Radios, and the simulated time that they share. Time waits for the slowest block, so results do not depend on the machine's load.

    Link Settings: the id of a Link Settings block.

    Eb/N0: sets the noise, for a user at the settings' amplitude.

    Real Time: keeps simulated time from running ahead of the wall clock. No Throttle is needed.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
