id: ofdmidma_multiuser_channel
label: Multiuser Channel
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: 'lab2'
    options: [lab2, sim2, sim3, sim4, ofdma2, ofdma4, mobile, mobile-coded]
-   id: modulation
    label: Modulation
    dtype: string
    default: ''
    options: ['', bpsk, qpsk, 16qam]
    option_labels: [Default, BPSK, QPSK, 16-QAM]
    hide: ${ 'none' if modulation else 'part' }
-   id: users
    label: Users
    dtype: int
    default: '2'
    options: [1, 2, 3, 4]
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '10'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: length_tag_key
    label: Length Tag Key
    dtype: string
    default: 'packet_len'
    hide: part
-   id: align_bursts
    label: Align Bursts
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: gain_db0
    label: User 0 Gain (dB)
    dtype: real
    default: '0'
    category: Power
    hide: ${ 'part' if users > 0 else 'all' }
-   id: gain_db1
    label: User 1 Gain (dB)
    dtype: real
    default: '0'
    category: Power
    hide: ${ 'part' if users > 1 else 'all' }
-   id: gain_db2
    label: User 2 Gain (dB)
    dtype: real
    default: '0'
    category: Power
    hide: ${ 'part' if users > 2 else 'all' }
-   id: gain_db3
    label: User 3 Gain (dB)
    dtype: real
    default: '0'
    category: Power
    hide: ${ 'part' if users > 3 else 'all' }
-   id: delay0
    label: User 0 Delay (samples)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 0 else 'all' }
-   id: delay1
    label: User 1 Delay (samples)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 1 else 'all' }
-   id: delay2
    label: User 2 Delay (samples)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 2 else 'all' }
-   id: delay3
    label: User 3 Delay (samples)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 3 else 'all' }
-   id: cfo0
    label: User 0 CFO (carrier spacings)
    dtype: real
    default: '0.06'
    category: Frequency
    hide: ${ 'part' if users > 0 else 'all' }
-   id: cfo1
    label: User 1 CFO (carrier spacings)
    dtype: real
    default: '0.11'
    category: Frequency
    hide: ${ 'part' if users > 1 else 'all' }
-   id: cfo2
    label: User 2 CFO (carrier spacings)
    dtype: real
    default: '-0.08'
    category: Frequency
    hide: ${ 'part' if users > 2 else 'all' }
-   id: cfo3
    label: User 3 CFO (carrier spacings)
    dtype: real
    default: '-0.15'
    category: Frequency
    hide: ${ 'part' if users > 3 else 'all' }
-   id: clock_ppm0
    label: User 0 Clock Error (ppm)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 0 else 'all' }
-   id: clock_ppm1
    label: User 1 Clock Error (ppm)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 1 else 'all' }
-   id: clock_ppm2
    label: User 2 Clock Error (ppm)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 2 else 'all' }
-   id: clock_ppm3
    label: User 3 Clock Error (ppm)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 3 else 'all' }
-   id: phase_noise0
    label: User 0 Phase Noise (rad)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 0 else 'all' }
-   id: phase_noise1
    label: User 1 Phase Noise (rad)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 1 else 'all' }
-   id: phase_noise2
    label: User 2 Phase Noise (rad)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 2 else 'all' }
-   id: phase_noise3
    label: User 3 Phase Noise (rad)
    dtype: real
    default: '0'
    category: Frequency
    hide: ${ 'part' if users > 3 else 'all' }
-   id: taps0
    label: User 0 Taps
    dtype: complex_vector
    default: '[1]'
    category: Paths
    hide: ${ 'part' if users > 0 else 'all' }
-   id: taps1
    label: User 1 Taps
    dtype: complex_vector
    default: '[1]'
    category: Paths
    hide: ${ 'part' if users > 1 else 'all' }
-   id: taps2
    label: User 2 Taps
    dtype: complex_vector
    default: '[1]'
    category: Paths
    hide: ${ 'part' if users > 2 else 'all' }
-   id: taps3
    label: User 3 Taps
    dtype: complex_vector
    default: '[1]'
    category: Paths
    hide: ${ 'part' if users > 3 else 'all' }
-   id: doppler0
    label: User 0 Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 0 else 'all' }
-   id: doppler1
    label: User 1 Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 1 else 'all' }
-   id: doppler2
    label: User 2 Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 2 else 'all' }
-   id: doppler3
    label: User 3 Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: Paths
    hide: ${ 'part' if users > 3 else 'all' }
-   id: more_taps0
    label: User 0 Taps to More Antennas
    dtype: raw
    default: '[]'
    category: Paths
    hide: ${ 'part' if users > 0 and antennas > 1 else 'all' }
-   id: more_taps1
    label: User 1 Taps to More Antennas
    dtype: raw
    default: '[]'
    category: Paths
    hide: ${ 'part' if users > 1 and antennas > 1 else 'all' }
-   id: more_taps2
    label: User 2 Taps to More Antennas
    dtype: raw
    default: '[]'
    category: Paths
    hide: ${ 'part' if users > 2 and antennas > 1 else 'all' }
-   id: more_taps3
    label: User 3 Taps to More Antennas
    dtype: raw
    default: '[]'
    category: Paths
    hide: ${ 'part' if users > 3 and antennas > 1 else 'all' }

inputs:
-   domain: stream
    dtype: complex
    label: user
    multiplicity: ${ users }

outputs:
-   domain: stream
    dtype: complex
    label: out
    multiplicity: ${ antennas }

asserts:
- ${ ofdmidma.frame_format(profile, modulation) is not None }
- ${ 1 <= users <= 4 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.multiuser_channel(
            ofdmidma.frame_format(${profile}, ${modulation}),
            [
                ofdmidma.user_link(gain_db=${gain_db0}, delay=${delay0}, cfo=${cfo0}, clock_ppm=${clock_ppm0}, phase_noise=${phase_noise0}, taps=${taps0}, doppler=${doppler0}, more_taps=${more_taps0}),
        % if int(users()) > 1:
                ofdmidma.user_link(gain_db=${gain_db1}, delay=${delay1}, cfo=${cfo1}, clock_ppm=${clock_ppm1}, phase_noise=${phase_noise1}, taps=${taps1}, doppler=${doppler1}, more_taps=${more_taps1}),
        % endif
        % if int(users()) > 2:
                ofdmidma.user_link(gain_db=${gain_db2}, delay=${delay2}, cfo=${cfo2}, clock_ppm=${clock_ppm2}, phase_noise=${phase_noise2}, taps=${taps2}, doppler=${doppler2}, more_taps=${more_taps2}),
        % endif
        % if int(users()) > 3:
                ofdmidma.user_link(gain_db=${gain_db3}, delay=${delay3}, cfo=${cfo3}, clock_ppm=${clock_ppm3}, phase_noise=${phase_noise3}, taps=${taps3}, doppler=${doppler3}, more_taps=${more_taps3}),
        % endif
            ],
            ${ebn0_db}, ${seed}, ${length_tag_key}, ${antennas}, ${align_bursts})
    callbacks:
    - set_ebn0_db(${ebn0_db})
    - set_gain_db(0, ${gain_db0})
    - ${ 'set_gain_db(1, %s)' % gain_db1 if int(users()) > 1 else '' }
    - ${ 'set_gain_db(2, %s)' % gain_db2 if int(users()) > 2 else '' }
    - ${ 'set_gain_db(3, %s)' % gain_db3 if int(users()) > 3 else '' }
    - set_delay(0, ${delay0})
    - ${ 'set_delay(1, %s)' % delay1 if int(users()) > 1 else '' }
    - ${ 'set_delay(2, %s)' % delay2 if int(users()) > 2 else '' }
    - ${ 'set_delay(3, %s)' % delay3 if int(users()) > 3 else '' }
    - set_cfo(0, ${cfo0})
    - ${ 'set_cfo(1, %s)' % cfo1 if int(users()) > 1 else '' }
    - ${ 'set_cfo(2, %s)' % cfo2 if int(users()) > 2 else '' }
    - ${ 'set_cfo(3, %s)' % cfo3 if int(users()) > 3 else '' }
    - set_clock_ppm(0, ${clock_ppm0})
    - ${ 'set_clock_ppm(1, %s)' % clock_ppm1 if int(users()) > 1 else '' }
    - ${ 'set_clock_ppm(2, %s)' % clock_ppm2 if int(users()) > 2 else '' }
    - ${ 'set_clock_ppm(3, %s)' % clock_ppm3 if int(users()) > 3 else '' }
    - set_phase_noise(0, ${phase_noise0})
    - ${ 'set_phase_noise(1, %s)' % phase_noise1 if int(users()) > 1 else '' }
    - ${ 'set_phase_noise(2, %s)' % phase_noise2 if int(users()) > 2 else '' }
    - ${ 'set_phase_noise(3, %s)' % phase_noise3 if int(users()) > 3 else '' }
    - set_taps(0, ${taps0})
    - ${ 'set_taps(1, %s)' % taps1 if int(users()) > 1 else '' }
    - ${ 'set_taps(2, %s)' % taps2 if int(users()) > 2 else '' }
    - ${ 'set_taps(3, %s)' % taps3 if int(users()) > 3 else '' }
    - set_doppler(0, ${doppler0})
    - ${ 'set_doppler(1, %s)' % doppler1 if int(users()) > 1 else '' }
    - ${ 'set_doppler(2, %s)' % doppler2 if int(users()) > 2 else '' }
    - ${ 'set_doppler(3, %s)' % doppler3 if int(users()) > 3 else '' }
    - set_more_taps(0, ${more_taps0})
    - ${ 'set_more_taps(1, %s)' % more_taps1 if int(users()) > 1 else '' }
    - ${ 'set_more_taps(2, %s)' % more_taps2 if int(users()) > 2 else '' }
    - ${ 'set_more_taps(3, %s)' % more_taps3 if int(users()) > 3 else '' }

documentation: |-
    Simulates the air between the users and the receiver. Each input gets its own gain, delay, frequency offset and echoes. The block then adds the inputs up, with white noise.

    Profile: the frame format, which must be the same in all blocks of a link. lab2 is the paper's two-user experiment, and sim2, sim3 and sim4 are its simulations with that many users. For a format of your own, type a name such as u3-j1024-r2, which has 3 users, 1024 bits in a packet, and each code bit sent twice. The ofdma and mobile profiles are other systems, for comparison.

    Modulation: Default is the profile's own, which is BPSK for OFDM-IDMA. It too must be the same in all blocks.

    Eb/N0: the energy per information bit over the noise density, for a user with an amplitude of 1, a gain of 0 dB and taps of unit energy. float('inf') means no noise.

    Align Bursts: the users' bursts start together, as if a beacon had triggered them. A burst waits up to a quarter of a second for the other users, and then goes without them. After the last burst the block sends some noise, which carries that frame through the receiver. An input without length tags, such as a transmitter with Fill Idle Time on, is a plain stream. The block always waits for its samples, and says so if they stop. With Align Bursts off, all inputs are plain streams.

    Delay: it may be fractional. The receiver is quickest if each user's delay plus the length of its taps fits the cyclic prefix, which is 16 samples.

    CFO: the carrier frequency offset, as a multiple of the spacing between carriers.

    Clock Error: how fast the user's sample clock runs. Its drift starts again with each burst.

    Phase Noise: the rms step of a random phase walk in each OFDM symbol.

    Taps: the complex gain of each echo, one for each sample of delay. For a standard channel, type ofdmidma.delay_profile('vehicular-a', 5e6).

    Doppler: above 0, each tap fades by itself, as it does when the user moves.

    Antennas: each has an output and noise of its own. Taps to More Antennas holds a list of taps for each antenna after the first. An antenna without its own gets the user's taps with another phase.

    The output ends when the shortest input does.

    The parameters whose labels are underlined can change while the flowgraph runs. A burst that has begun keeps the old values.

file_format: 1
