id: ofdmidma_sigmf_recorder
label: SigMF Recorder
category: '[OFDM-IDMA]/Live Link'
flags: [python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part
-   id: path
    label: File
    dtype: file_save
    default: 'uplink'
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
-   domain: message
    id: reports

asserts:
- ${ hasattr(settings, 'window_samples') }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.sigmf_recorder(${path}, ${settings}, ${overwrite}, ${antennas})

documentation: |-
    Records a Base Station's uplink windows as SigMF, with an annotation for each frame. The files are whole after every beacon, so a kill loses nothing earlier.

    Link Settings: the id of a Link Settings block.

    File: the name without .sigmf-meta or .sigmf-data. Unless Overwrite is on, the flowgraph refuses to start if it exists.

    Antennas: as at the Base Station. Each is a channel of the recording.

file_format: 1
