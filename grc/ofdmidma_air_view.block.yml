id: ofdmidma_air_view
label: QT GUI Air View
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
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '5e6'
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: packets
-   domain: message
    id: failed
    optional: true

asserts:
- ${ ofdmidma.frame_format(profile, modulation) is not None }
- ${ sample_rate > 0 }

templates:
    imports: |-
        from gnuradio import ofdmidma
        from gnuradio.ofdmidma.qt import air_view
    make: |-
        air_view(ofdmidma.frame_format(${profile}, ${modulation}), ${sample_rate})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows who is on the air, from an Uplink Receiver's packets and failed ports. Each frame is a bar at its time and its CFO. Below are the number of frames on the air, and a row for each sender. Frames that the receiver did not find are not shown.

    Profile and Modulation: the receiver's.

    Sample Rate: the stream's, which gives the seconds and the kilohertz.

    A frame has no address. Devices that share a user number are told apart by their CFOs and sequence numbers, so one that starts again gets a new row.

file_format: 1
