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

    Profile and Modulation: all blocks of a link need the same. lab2 and sim2 to sim4 are OFDM-IDMA; for custom users, packet bits and repetition, type a name such as u3-j1024-r2. ofdma2 and ofdma4 give each user its own carriers, and the mobile profiles have one user.

    totals: each report again, with the counts so far under the key totals. In Python, call ber(user), fer(user) or counters(user).

file_format: 1
