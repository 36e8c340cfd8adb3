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
- ${ 0 <= user < ofdmidma.frame_format(profile, modulation).users }
- ${ amplitude > 0 }
- ${ gap >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.user_transmitter(ofdmidma.frame_format(${profile}, ${modulation}), ${user}, ${amplitude}, ${gap}, ${length_tag_key}, ${fill_idle})
    callbacks:
    - set_user(${user})
    - set_amplitude(${amplitude})
    - set_gap(${gap})
    - set_fill_idle(${fill_idle})

documentation: |-
    Turns each payload into one frame, and sends it as a burst with a length tag.

    payloads: PDUs of bytes. For text from a Message Strobe, enter ofdmidma.payload_pdu('Hello') as its message.

    Profile: the frame format, which must be the same in all blocks of a link. lab2 is the paper's two-user experiment, and sim2, sim3 and sim4 are its simulations with that many users. For a format of your own, type a name such as u3-j1024-r2, which has 3 users, 1024 bits in a packet, and each code bit sent twice. The ofdma and mobile profiles are other systems, for comparison.

    Modulation: Default is the profile's own, which is BPSK for OFDM-IDMA. It too must be the same in all blocks.

    User: this transmitter's number, from 0. Users that send at the same moment each need their own. Devices that send when they like may share one.

    Amplitude: at 1 each carrier has unit energy, as the Multiuser Channel expects. At 0.125 no BPSK sample of an IDMA profile can clip in a radio.

    Gap: how many samples of silence end each burst. If a filter follows, give it about 100, or the burst's end stays inside the filter.

    Fill Idle Time: sends zeros while no payload waits, so that a block such as Add does not wait for a silent user. Use it for devices that send when they like. The stream then never ends, and needs a Throttle, a Head or a radio behind it. The zeros have no length tag, so leave that radio's tag name empty.

    Packets are numbered from 0, or from a PDU's seq key onwards. A payload that is too long (over 496 bytes in lab2) is refused and logged, never cut.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
