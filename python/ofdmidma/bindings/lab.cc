// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/lab.h"
#include "bindings.h"

namespace gr::ofdmidma {

void bind_lab(py::module& module)
{
    py::class_<emission>(module, "emission")
        .def_readonly("freq", &emission::freq)
        .def_readonly("lo", &emission::lo)
        .def_readonly("sample_rate", &emission::sample_rate)
        .def_readonly("gain_db", &emission::gain_db)
        .def_property_readonly("connector", [](const emission& self) {
            return std::array{ "no connector", "J1", "J2" }.at(
                static_cast<int>(self.through));
        });

    py::class_<lab::status>(module, "lab_status")
        .def_readonly("counters", &lab::status::counters)
        .def_readonly("last_sent", &lab::status::last_sent)
        .def_readonly("wants_sc8", &lab::status::wants_sc8);

    py::class_<lab>(module, "lab", "Software N210s on loopback addresses.")
        .def(py::init<double, uint64_t>(), "speed"_a, "seed"_a)
        .def(
            "add_radio",
            [](lab& self,
               const std::string& address,
               double time_origin,
               double clock_ppm,
               double distance,
               double gain_db,
               double tx_leakage,
               double tx_iq_imbalance,
               std::optional<int> mimo_partner) {
                radio_traits traits{ time_origin, clock_ppm, distance, gain_db };
                traits.tx_leakage = tx_leakage;
                traits.tx_iq_imbalance = tx_iq_imbalance;
                return self.add_radio(address, traits, mimo_partner);
            },
            "address"_a,
            "time_origin"_a = 0,
            "clock_ppm"_a = 0,
            "distance"_a = 0,
            "gain_db"_a = 0,
            "tx_leakage"_a = 0,
            "tx_iq_imbalance"_a = 0,
            "mimo_partner"_a = py::none())
        .def("run", &lab::run, py::call_guard<py::gil_scoped_release>())
        .def("lose_rx_packets",
             [](lab& self, int radio, int count) {
                 self.lose_packets(radio, radio_direction::rx, count);
             })
        .def("lose_tx_packets",
             [](lab& self, int radio, int count) {
                 self.lose_packets(radio, radio_direction::tx, count);
             })
        .def("stall", &lab::stall)
        .def("pull_cable", &lab::pull_cable)
        .def("cut_power", &lab::cut_power)
        .def("status_of", &lab::status_of)
        .def("time", &lab::time)
        .def("slipped", &lab::slipped);
}

} // namespace gr::ofdmidma
