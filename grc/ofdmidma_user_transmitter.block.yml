id: ofdmidma_user_transmitter
label: User Transmitter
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
-   id: fill_idle
    label: Fill Idle Time
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: message
    id: payloads
    optional: ${ fill_idle }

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
        ofdmidma.user_transmitter(ofdmidma.frame_format(${profile}, ${modulation}), ${user}, ${amplitude}, ${gap}, ${length_tag_key}, ${fill_idle})

documentation: |-
    Sends one length-tagged burst for each PDU of bytes.

    Profile and Modulation: all blocks of a link need the same. lab2 and sim2 to sim4 are OFDM-IDMA; for custom users, packet bits and repetition, type a name such as u3-j1024-r2. ofdma2 and ofdma4 give each user its own carriers, and the mobile profiles have one user.

    User: this transmitter's number, from 0. Users that send at the same moment each need their own. Devices that send when they like may share one.

    Amplitude: at 1 each carrier has unit energy, as the Multiuser Channel expects. At 0.125 no BPSK sample of an IDMA profile can clip in a radio.

    Gap: zeros at the end of each burst. About 100 carry a burst's last samples through the filters that follow.

    Fill Idle Time: sends zeros while no payload waits, so that an Add or a Multiuser Channel does not wait for a silent user. The stream then never ends, and needs a Throttle, a Head or a radio behind it. The zeros have no length tag, so leave that radio's tag name empty.

    Packets are numbered from 0, or from a PDU's seq key onwards. A payload that is too long (over 496 bytes in lab2) is refused and logged, never cut.

file_format: 1
