id: ofdmidma_recording_source
label: Recording Source
category: '[OFDM-IDMA]'
flags: [throttle, python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: ''
-   id: datatype
    label: Datatype
    dtype: string
    default: ''
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }

outputs:
-   domain: stream
    dtype: complex
    label: out
    multiplicity: ${ antennas }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.recording_source(${path}, ${datatype} or None, ${antennas})

documentation: |-
    Reads any recording that the command ofdmidma decode reads, as fast as the blocks after it allow, and ends with it.

    To give a receiver the recording's own profile, enter ofdmidma.recording_profile(FILE) as its Profile.

    Datatype: for a raw file whose name does not tell, such as cf32, ci16 or cu8. Leave it empty otherwise.

    Antennas: the recording's channels, whose samples are interleaved in it.

    GNU Radio empties its buffers when a flowgraph is locked or restarted. This block then sends again what the next block had not read. If it feeds several blocks, it goes back to the slowest of them.

file_format: 1
