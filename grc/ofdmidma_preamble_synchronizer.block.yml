id: ofdmidma_preamble_synchronizer
label: Preamble Synchronizer
category: '[OFDM-IDMA]/Parts'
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
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: live
    label: Live
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: max_cfo
    label: Max CFO
    dtype: real
    default: '0.6'
    hide: part
-   id: window_samples
    label: Window (samples)
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    label: in
    multiplicity: ${ antennas }

outputs:
-   domain: message
    id: frames
    optional: true

asserts:
- ${ window_samples >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.preamble_synchronizer(ofdmidma.frame_format(${profile}, ${modulation}), ${window_samples}, ofdmidma.receiver_options(max_cfo=${max_cfo}, live=${live}, antennas=${antennas}))

documentation: |-
    Finds frames in a stream, at any signal level and whichever users are silent.

    Profile and Modulation: all blocks of a link need the same. lab2 and sim2 to sim4 are OFDM-IDMA; for custom users, packet bits and repetition, type a name such as u3-j1024-r2. ofdma2 and ofdma4 give each user its own carriers, and the mobile profiles have one user.

    Antennas: from 1 to 4, for the IDMA profiles. Their streams must share a clock and an oscillator, as the channels of one USRP Source do.

    Live: turn it on after a radio. When the receiver falls behind, it then cuts iterations and drops frames. Otherwise it holds its input back, and drops nothing.

    Max CFO: how far to look for a user, in carrier spacings, up to 2.5. More than 0.6 costs time.

    Window: 0 for an ordinary stream. For a Beacon Transmitter's windows, or a base station's recording, give the window_samples of the Link Settings.

    frames: a PDU with each frame's samples. Its keys present, delay, cfo and snr_db have a value for each user, and channel has each user's response.

file_format: 1
