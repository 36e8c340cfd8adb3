id: ofdmidma_virtual_radio
label: Virtual Radio
category: '[OFDM-IDMA]/Virtual Radio'
flags: [show_id, python]

parameters:
-   id: air
    label: Virtual Air
    dtype: raw
    default: 'air'
-   id: time_origin
    label: Time Origin (s)
    dtype: real
    default: '0'
-   id: clock_ppm
    label: Clock Error (ppm)
    dtype: real
    default: '0'
-   id: distance
    label: Position (m)
    dtype: real
    default: '0'
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
    hide: part
-   id: latency
    label: Latency (s)
    dtype: real
    default: '0.002'
    hide: part
-   id: shared_lo
    label: Shared LO
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: taps
    label: Multipath Taps
    dtype: complex_vector
    default: '[1]'
    hide: part
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: late_chance
    label: Late Chance
    dtype: real
    default: '0'
    category: Faults
    hide: part
-   id: loss_chance
    label: Loss Chance
    dtype: real
    default: '0'
    category: Faults
    hide: part
-   id: overflows_per_second
    label: Overflows a Second
    dtype: real
    default: '0'
    category: Faults
    hide: part
-   id: tx_leakage
    label: TX Carrier Leakage
    dtype: real
    default: '0'
    category: Faults
    hide: part
-   id: tx_iq_imbalance
    label: TX IQ Imbalance
    dtype: real
    default: '0'
    category: Faults
    hide: part

value: ${ id }

asserts:
- ${ 0 <= late_chance <= 1 }
- ${ 0 <= loss_chance <= 1 }

templates:
    imports: from gnuradio import ofdmidma
    var_make: |-
        self.${id} = ${id} = ofdmidma.virtual_radio(
            ${air},
            time_origin=${time_origin},
            clock_ppm=${clock_ppm},
            distance=${distance},
            gain_db=${gain_db},
            latency=${latency},
            shared_lo=${shared_lo},
            late_chance=${late_chance},
            loss_chance=${loss_chance},
            overflows_per_second=${overflows_per_second},
            taps=${taps},
            doppler_hz=${doppler_hz},
            antennas=${antennas},
            tx_leakage=${tx_leakage},
            tx_iq_imbalance=${tx_iq_imbalance})
    callbacks:
    - set_clock_ppm(${clock_ppm})
    - set_distance(${distance})
    - set_gain_db(${gain_db})
    - set_latency(${latency})
    - set_taps(${taps})
    - set_doppler_hz(${doppler_hz})
    - set_late_chance(${late_chance})
    - set_loss_chance(${loss_chance})
    - set_overflows_per_second(${overflows_per_second})
    - set_tx_leakage(${tx_leakage})
    - set_tx_iq_imbalance(${tx_iq_imbalance})

documentation: |-
    One simulated N210. Give its id to a Virtual Radio Source and a Virtual Radio Sink, which then share its clock and its LO.

    Time Origin: what its clock reads at the start. Clock Error moves its samples and its carrier alike.

    Position: along a line. Distance only delays a signal. To weaken it, lower the Gain, which acts on all that the radio sends and hears.

    Multipath Taps act on all that it sends and hears. With a Doppler, each fades with Jakes's spectrum. Antennas: how many it listens on; give its source as many.

    Latency: from a sample's reception, through the host, to a burst's arrival in the radio.

    Shared LO: an XCVR2450, which is half-duplex and takes 50 ms to tune. Turn it off for the Full Duplex plan.

    Late Chance is the share of bursts that a stalled host makes late. Loss Chance is the share that this radio does not hear.

    TX Carrier Leakage: the amplitude of the tone at the LO during a burst, where full scale is 1. TX IQ Imbalance: the amplitude of a burst's mirror image about the LO, as a share of the burst's own.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
