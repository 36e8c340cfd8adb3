id: ofdmidma_user_transmitter
label: User Transmitter
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: lab2
    options: [lab2, sim2, sim3, sim4]
-   id: user
    label: User
    dtype: int
    default: '0'
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1.0'
-   id: gap
    label: Gap (samples)
    dtype: int
    default: '0'
-   id: length_tag_key
    label: Length Tag Key
    dtype: string
    default: 'packet_len'
    hide: part

inputs:
-   domain: message
    id: payloads

outputs:
-   domain: stream
    dtype: complex
    label: out

asserts:
- ${ 0 <= user < 4 }
- ${ amplitude > 0 }
- ${ gap >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.user_transmitter(ofdmidma.frame_format(${profile}), ${user}, ${amplitude}, ${gap}, ${length_tag_key})

documentation: |-
    Sends one length-tagged OFDM-IDMA burst for each PDU of bytes.

    Profile: lab2, sim2, sim3 or sim4. For custom users, packet bits and repetition, type a name such as u3-j1024-r2. All blocks of a link need the same one.

    User: this transmitter's number, from 0. Each user of a link needs its own.

    Amplitude: at 1 each carrier has unit energy, as the Multiuser Channel expects. At 0.125 no sample can clip in a radio.

    Gap: zeros at the end of each burst. About 100 carry a burst's last samples through the filters that follow.

    Packets are numbered from 0, or from a PDU's seq key onwards. A payload that is too long (over 496 bytes in lab2, 292 in the others) is refused and logged, never cut.

file_format: 1
