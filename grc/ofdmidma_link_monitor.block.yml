id: ofdmidma_link_monitor
label: Link Monitor
category: '[OFDM-IDMA]/Parts'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: 'lab2'
    options: [lab2, sim2, sim3, sim4]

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
        ofdmidma.link_monitor(ofdmidma.frame_format(${profile}))

documentation: |-
    Counts each user's polls, good packets, CRC failures and missed frames, and its bit errors while it sends the test pattern. A Base Station has one inside.

    Profile: lab2, sim2, sim3 or sim4. For custom users, packet bits and repetition, type a name such as u3-j1024-r2. All blocks of a link need the same one.

    totals: each report again, with the counts so far under the key totals. In Python, call ber(user), fer(user) or counters(user).

file_format: 1
