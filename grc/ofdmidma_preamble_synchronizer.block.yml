id: ofdmidma_preamble_synchronizer
label: Preamble Synchronizer
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: lab2
    options: [lab2, sim2, sim3, sim4]

inputs:
-   domain: stream
    dtype: complex
    label: in

outputs:
-   domain: message
    id: frames

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.preamble_synchronizer(ofdmidma.frame_format(${profile}))

documentation: |-
    Finds OFDM-IDMA frames in a stream, at any signal level and whichever users are silent. It has no threshold to set.

    Profile: lab2, sim2, sim3 or sim4. For custom users, packet bits and repetition, type a name such as u3-j1024-r2. All blocks of a link need the same one.

    frames: a PDU of each frame's samples, for the SAGE-ECM Receiver. Its metadata has sample, lead, profile and, under users, each user's present, delay, cfo, snr_db and channel.

    CFOs may reach half a carrier spacing either way. All users' paths must arrive within the 16-sample prefix.

file_format: 1
