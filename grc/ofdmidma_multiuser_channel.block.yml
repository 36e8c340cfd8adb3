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
-   id: gain_db0
    label: Gain (dB)
    dtype: real
    default: '0'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: delay0
    label: Delay (samples)
    dtype: real
    default: '0'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: cfo0
    label: CFO (carrier spacings)
    dtype: real
    default: '0.06'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: clock_ppm0
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: phase_noise0
    label: Phase Noise (rad/block)
    dtype: real
    default: '0'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: taps0
    label: Multipath Taps
    dtype: complex_vector
    default: '[1]'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: doppler0
    label: Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: User 0
    hide: ${ 'part' if users > 0 else 'all' }
-   id: more_taps0
    label: Taps to More Antennas
    dtype: raw
    default: '[]'
    category: User 0
    hide: ${ 'part' if users > 0 and antennas > 1 else 'all' }
-   id: gain_db1
    label: Gain (dB)
    dtype: real
    default: '0'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: delay1
    label: Delay (samples)
    dtype: real
    default: '0'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: cfo1
    label: CFO (carrier spacings)
    dtype: real
    default: '0.11'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: clock_ppm1
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: phase_noise1
    label: Phase Noise (rad/block)
    dtype: real
    default: '0'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: taps1
    label: Multipath Taps
    dtype: complex_vector
    default: '[1]'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: doppler1
    label: Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: User 1
    hide: ${ 'part' if users > 1 else 'all' }
-   id: more_taps1
    label: Taps to More Antennas
    dtype: raw
    default: '[]'
    category: User 1
    hide: ${ 'part' if users > 1 and antennas > 1 else 'all' }
-   id: gain_db2
    label: Gain (dB)
    dtype: real
    default: '0'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: delay2
    label: Delay (samples)
    dtype: real
    default: '0'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: cfo2
    label: CFO (carrier spacings)
    dtype: real
    default: '-0.08'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: clock_ppm2
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: phase_noise2
    label: Phase Noise (rad/block)
    dtype: real
    default: '0'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: taps2
    label: Multipath Taps
    dtype: complex_vector
    default: '[1]'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: doppler2
    label: Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: User 2
    hide: ${ 'part' if users > 2 else 'all' }
-   id: more_taps2
    label: Taps to More Antennas
    dtype: raw
    default: '[]'
    category: User 2
    hide: ${ 'part' if users > 2 and antennas > 1 else 'all' }
-   id: gain_db3
    label: Gain (dB)
    dtype: real
    default: '0'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: delay3
    label: Delay (samples)
    dtype: real
    default: '0'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: cfo3
    label: CFO (carrier spacings)
    dtype: real
    default: '-0.15'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: clock_ppm3
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: phase_noise3
    label: Phase Noise (rad/block)
    dtype: real
    default: '0'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: taps3
    label: Multipath Taps
    dtype: complex_vector
    default: '[1]'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: doppler3
    label: Doppler (carrier spacings)
    dtype: real
    default: '0'
    category: User 3
    hide: ${ 'part' if users > 3 else 'all' }
-   id: more_taps3
    label: Taps to More Antennas
    dtype: raw
    default: '[]'
    category: User 3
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
            ${ebn0_db}, ${seed}, ${length_tag_key}, ${antennas})
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: |-
    Adds up the users' streams, each through its own link, and adds white noise. Each user has a tab for its link.

    Profile and Modulation: all blocks of a link need the same. lab2 and sim2 to sim4 are OFDM-IDMA; for custom users, packet bits and repetition, type a name such as u3-j1024-r2. ofdma2 and ofdma4 give each user its own carriers, and the mobile profiles have one user.

    Eb/N0: at each antenna, of a user at amplitude 1 with a gain of 0 dB and taps of unit energy. float('inf') means no noise.

    Delay may be fractional. Keep each user's delay plus its taps within the prefix, which is 16 samples in the IDMA profiles. Phase Noise is the rms step of a random walk. Clock drift starts again at each length tag, as it does when a beacon triggers the bursts.

    Doppler: above 0, each tap fades by itself with Jakes's spectrum. For standard taps, type ofdmidma.delay_profile('vehicular-a', 5e6) or 'two-path'.

    Antennas: each has an output and noise of its own. Taps to More Antennas is a list of taps for each after the first. An antenna without them gets the user's taps, turned as by an angle of arrival.

    The block waits for every input, so give a silent user a Null Source. It ends with its shortest input.

file_format: 1
