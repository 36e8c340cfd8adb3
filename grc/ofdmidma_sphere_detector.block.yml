id: ofdmidma_sphere_detector
label: Sphere Detector
category: '[OFDM-IDMA]/SDMA'
flags: [python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '8'
-   id: antennas
    label: Antennas
    dtype: int
    default: '4'
-   id: noise
    label: Noise Power
    dtype: real
    default: '0.1'
-   id: candidates
    label: Candidates (K)
    dtype: int
    default: '32'

inputs:
-   domain: stream
    dtype: complex
    label: received
    vlen: ${ antennas }
-   domain: stream
    dtype: complex
    label: channel
    vlen: ${ antennas * users }
-   domain: stream
    dtype: float
    label: priors
    vlen: ${ 2 * users }
    optional: true

outputs:
-   domain: stream
    dtype: float
    label: llrs
    vlen: ${ 2 * users }

asserts:
- ${ 1 <= users <= 8 }
- ${ 1 <= antennas <= 8 }
- ${ noise > 0 }
- ${ 1 <= candidates <= 65536 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.sphere_detector(${users}, ${antennas}, ${noise}, ${candidates})
    callbacks:
    - set_noise(${noise})

documentation: |-
    A K-best list sphere detector for 4-QAM users on one carrier, of whom there may be more than antennas.

    received: a sample from each antenna. channel: the matrix from the users to the antennas, with a row for each antenna.

    llrs: extrinsic max-log LLRs in nats, for each user's I and then its Q, positive for plus. priors: optional LLRs in the same order, which also shift the centre of the search.

    Noise Power: at each antenna, where a symbol has a power of 1.

    Candidates: the length of the list. From 4 to the power of Users on, the LLRs are exact. A shorter list's are limited to 4.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
