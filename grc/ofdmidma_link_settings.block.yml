id: ofdmidma_link_settings
label: Link Settings
category: '[OFDM-IDMA]/Live Link'
flags: [show_id, python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: 'lab2'
    options: [lab2, sim2, sim3, sim4, ofdma2]
-   id: modulation
    label: Modulation
    dtype: string
    default: ''
    options: ['', bpsk, qpsk, 16qam]
    option_labels: [Default, BPSK, QPSK, 16-QAM]
    hide: ${ 'none' if modulation else 'part' }
-   id: scheduled
    label: Schedule
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['One Frame a Beacon', 'Scheduled']
-   id: subnet
    label: IP Subnet
    dtype: string
    default: '10.73.0.0/24'
    hide: ${ 'none' if scheduled else 'all' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '4e6'
-   id: plan
    label: Frequency Plan
    dtype: string
    default: 'hop'
    options: [hop, single, duplex]
    option_labels: [Hop, Single Frequency, Full Duplex]
-   id: beacon_freq
    label: Beacon Frequency
    dtype: real
    default: '2412e6'
-   id: uplink_freq
    label: Uplink Frequency
    dtype: real
    default: '2462e6'
-   id: reply_delay
    label: Reply Delay (s)
    dtype: real
    default: '0'
    hide: part
-   id: host_margin
    label: Host Margin (s)
    dtype: real
    default: '0.01'
    hide: part
-   id: retune_time
    label: Retune Time (s)
    dtype: real
    default: '0.055'
    hide: part
-   id: equalize_droop
    label: Equalize N210 Droop
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.1'
    hide: part

value: ${ ofdmidma.link_settings(ofdmidma.frame_format(profile, '' if scheduled else modulation), scheduled=scheduled, fixed_modulation=modulation if scheduled else '', subnet=subnet, sample_rate=sample_rate, plan=plan, beacon_freq=beacon_freq, uplink_freq=uplink_freq, reply_delay=reply_delay, host_margin=host_margin, retune_time=retune_time, equalize_droop=equalize_droop, amplitude=amplitude) }

templates:
    imports: from gnuradio import ofdmidma
    var_make: |-
        self.${id} = ${id} = ofdmidma.link_settings(
            ofdmidma.frame_format(${profile}, '' if ${scheduled} else ${modulation}),
            scheduled=${scheduled},
            fixed_modulation=${modulation} if ${scheduled} else '',
            subnet=${subnet},
            sample_rate=${sample_rate},
            plan=${plan},
            beacon_freq=${beacon_freq},
            uplink_freq=${uplink_freq},
            reply_delay=${reply_delay},
            host_margin=${host_margin},
            retune_time=${retune_time},
            equalize_droop=${equalize_droop},
            amplitude=${amplitude})
    callbacks:
    # Setting the variable anew runs the callbacks of the stations that use it. If this one named
    # self.${id}, GRC would count it among those.
    - setattr(vars(self)['${id}'], 'amplitude', ${amplitude}); self.set_${id}(vars(self)['${id}'])

documentation: |-
    What a base station and its users must agree on. Give its id to the other blocks. The defaults suit N210s with XCVR2450 boards.

    Profile: the frame format, which must be the same in all blocks of a link. lab2 is the paper's two-user experiment, and sim2, sim3 and sim4 are its simulations with that many users. For a format of your own, type a name such as u3-j1024-r2, which has 3 users, 1024 bits in a packet, and each code bit sent twice. The ofdma and mobile profiles are other systems, for comparison.

    Modulation: Default is the profile's own, which is BPSK for OFDM-IDMA. It too must be the same in all blocks.

    Schedule: One Frame a Beacon is the paper's round. Scheduled carries many frames for each beacon, in both directions, for up to sixteen users. It chooses the modulation unless you set one.

    IP Subnet: on a scheduled link, the base station is .1 in it, and user U is .(100 + U).

    Frequency Plan: Hop uses both frequencies on one LO, and retunes twice a round. Single Frequency uses the uplink frequency alone, and is much faster. Full Duplex needs a radio with two LOs, such as an SBX or a B210.

    Reply Delay: from a beacon's start to the uplink frame's. 0 picks one that fits the plan.

    Host Margin: how long a host may take to answer. Raise it if bursts are late.

    Retune Time: what Hop allows for one LO tune.

    Equalize N210 Droop: undoes the filter droop that an N210 has when 100 MHz over the sample rate is odd. Turn it off for other radios.

    Amplitude: scales each burst. It must leave room for the equalizer and for 6 dB of power correction. The Virtual Air keeps its noise when this changes.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
