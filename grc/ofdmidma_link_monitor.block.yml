id: ofdmidma_link_monitor
label: Link Monitor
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

inputs:
-   domain: message
    id: reports

outputs:
-   domain: message
    id: totals
    optional: true

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.link_monitor(ofdmidma.frame_format(${profile}, ${modulation}))

documentation: |-
    Counts each user's polls, good packets, CRC failures and missed frames, and its bit errors while it sends the test pattern. A Base Station has one inside.

    Profile: the frame format, which must be the same in all blocks of a link. lab2 is the paper's two-user experiment, and sim2, sim3 and sim4 are its simulations with that many users. For a format of your own, type a name such as u3-j1024-r2, which has 3 users, 1024 bits in a packet, and each code bit sent twice. The ofdma and mobile profiles are other systems, for comparison.

    Modulation: Default is the profile's own, which is BPSK for OFDM-IDMA. It too must be the same in all blocks.

    totals: each report again, with the counts so far under the key totals. In Python, call ber(user), fer(user) or counters(user).

file_format: 1
