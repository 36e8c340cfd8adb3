id: ofdmidma_packet_printer
label: Packet Printer
category: '[OFDM-IDMA]'
flags: [python]

inputs:
-   domain: message
    id: packets

templates:
    imports: from gnuradio import ofdmidma
    make: ofdmidma.packet_printer()

documentation: |-
    Prints a line for each packet, with its user, sequence number, carrier frequency offset (CFO) and SNR. A payload that is text shows as text, and any other in hexadecimal.

    packets: connect a receiver's packets, its failed, or both.

file_format: 1
