id: ofdmidma_virtual_radio_sink
label: Virtual Radio Sink
category: '[OFDM-IDMA]/Virtual Radio'
flags: [python]

parameters:
-   id: radio
    label: Virtual Radio
    dtype: raw
    default: 'radio'
-   id: center_freq
    label: Center Frequency
    dtype: real
    default: '2462e6'
-   id: length_tag_key
    label: Length Tag Key
    dtype: string
    default: 'packet_len'
    hide: part

inputs:
-   domain: message
    id: command
    optional: true
-   domain: stream
    dtype: complex
    label: in

outputs:
-   domain: message
    id: async_msgs
    optional: true

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.virtual_radio_sink(${radio}, ${center_freq}, ${length_tag_key})
    callbacks:
    - set_center_freq(${center_freq})

documentation: |-
    Stands in for a USRP Sink with a length tag. It sends each burst at its tx_time, drops a late one, and reports burst_ack or time_error on async_msgs.

    command: takes gr-uhd's keys freq, lo_offset and direction.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
