id: ofdmidma_multiuser_channel
label: Multiuser Channel
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: lab2
    options: [lab2, sim2, sim3, sim4]
-   id: users
    label: Users
    dtype: int
    default: '2'
    options: [1, 2, 3, 4]
    hide: part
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
    hide: part
-   id: delay0
    label: Delay (samples)
    dtype: real
    default: '0'
    category: User 0
    hide: part
-   id: cfo0
    label: CFO (carrier spacings)
    dtype: real
    default: '0.06'
    category: User 0
    hide: part
-   id: clock_ppm0
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    category: User 0
    hide: part
-   id: phase_noise0
    label: Phase Noise (rad/block)
    dtype: real
    default: '0'
    category: User 0
    hide: part
-   id: taps0
    label: Multipath Taps
    dtype: complex_vector
    default: '[1]'
    category: User 0
    hide: part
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

inputs:
-   domain: stream
    dtype: complex
    label: user
    multiplicity: ${ users }

outputs:
-   domain: stream
    dtype: complex
    label: out

asserts:
- ${ 1 <= users <= 4 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.multiuser_channel(
            ofdmidma.frame_format(${profile}),
            [
                ofdmidma.user_link(gain_db=${gain_db0}, delay=${delay0}, cfo=${cfo0}, clock_ppm=${clock_ppm0}, phase_noise=${phase_noise0}, taps=${taps0}),
        % if int(users()) > 1:
                ofdmidma.user_link(gain_db=${gain_db1}, delay=${delay1}, cfo=${cfo1}, clock_ppm=${clock_ppm1}, phase_noise=${phase_noise1}, taps=${taps1}),
        % endif
        % if int(users()) > 2:
                ofdmidma.user_link(gain_db=${gain_db2}, delay=${delay2}, cfo=${cfo2}, clock_ppm=${clock_ppm2}, phase_noise=${phase_noise2}, taps=${taps2}),
        % endif
        % if int(users()) > 3:
                ofdmidma.user_link(gain_db=${gain_db3}, delay=${delay3}, cfo=${cfo3}, clock_ppm=${clock_ppm3}, phase_noise=${phase_noise3}, taps=${taps3}),
        % endif
            ],
            ${ebn0_db}, ${seed}, ${length_tag_key})
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: |-
    Adds up the users' streams, each through its own link, and adds white noise. Each user has a tab for its link.

    Profile: lab2, sim2, sim3 or sim4. For custom users, packet bits and repetition, type a name such as u3-j1024-r2. All blocks of a link need the same one.

    Eb/N0: that of a user at amplitude 1 with a gain of 0 dB and taps of unit energy. float('inf') means no noise.

    Delay may be fractional. Keep each user's delay plus its taps within the 16-sample prefix. Phase Noise is the rms step of a random walk. Clock drift starts again at each length tag, as it does when a beacon triggers the bursts.

    The block waits for every input, so give a silent user a Null Source. It ends with its shortest input.

file_format: 1
