// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/idma_exit.h"
#include "frame/antennas.h"
#include "reference/genie/idma_genie.h"
#include "sim/frame_source.h"

namespace gr::ofdmidma {
namespace {

constexpr int outer_passes = 30;

//! One user's chips, and where they lie.
struct sent_chips {
    std::vector<uint32_t> cells;
    std::vector<uint8_t> bits;

    void write(double information, grid<llr_t>& llrs, gaussian_noise& normal) const
    {
        const std::vector<float> drawn =
            llrs_with(information, bits.data(), static_cast<int>(bits.size()), normal);
        for (size_t i = 0; i < cells.size(); i++)
            llrs.data()[cells[i]] = static_cast<llr_t>(
                std::clamp<float>(drawn[i] * llr_per_nat, -llr_limit, llr_limit));
    }

    double information(const grid<llr_t>& llrs) const
    {
        std::vector<float> nats(cells.size());
        for (size_t i = 0; i < cells.size(); i++)
            nats[i] = static_cast<float>(llrs.data()[cells[i]]) / llr_per_nat;
        return information_in(nats.data(), bits.data(), static_cast<int>(bits.size()));
    }

    double information(const packet_decoder& decoder) const
    {
        return decoder.result() ? 1 : information(decoder.extrinsic());
    }
};

class exit_meter : public idma_genie
{
public:
    exit_meter(const frame_format& format,
               const receiver_options& options,
               std::vector<sent_chips> sent)
        : idma_genie(format, options), d_sent(std::move(sent))
    {
    }

    exit_chart chart;

private:
    template <typename Measure>
    double mean(Measure measure)
    {
        double sum = 0;
        for (reference_user* user : d_users)
            sum += measure(*user, d_sent[user->user]);
        return sum / static_cast<double>(d_users.size());
    }

    void iterate(bool /*estimates*/) override
    {
        gaussian_noise normal(0);
        for (const double given : chart.given) {
            chart.outer.push_back(mean([&](reference_user& user, const sent_chips& sent) {
                user.decoder.reset();
                sent.write(given, user.decoder.observed(), normal);
                user.decoder.decode(outer_passes, outer_passes);
                return sent.information(user.decoder);
            }));
            chart.inner.push_back(demap_given(given, normal));
        }

        // All users move at once here, as the curves suppose.
        restart();
        for (int k = 0; k < d_max_iterations && !all_decoded(); k++) {
            chart.trajectory.push_back(demap_all());
            chart.trajectory.push_back(
                mean([](reference_user& user, const sent_chips& sent) {
                    if (!user.decoded())
                        user.decoder.decode(outer_passes, outer_passes);
                    return sent.information(user.decoder);
                }));
        }
    }

    void restart()
    {
        for (reference_user* user : d_users)
            user->decoder.reset();
    }

    double demap_given(double information, gaussian_noise& normal)
    {
        restart();
        for (reference_user* user : d_users) {
            grid<llr_t> llrs = user->decoder.extrinsic();
            d_sent[user->user].write(information, llrs, normal);
            user->pretend(std::move(llrs));
        }
        const double found = demap_all();
        for (reference_user* user : d_users)
            user->pretend(std::nullopt);
        return found;
    }

    double demap_all()
    {
        for (const reference_user* user : d_users)
            reconstruct(*user);
        return mean([&](reference_user& user, const sent_chips& sent) {
            demap(user);
            return sent.information(user.decoder.observed());
        });
    }

    std::vector<sent_chips> d_sent;
};

} // namespace

exit_chart idma_exit_chart(const scenario& setting, uint64_t seed)
{
    const frame_format& format = setting.format;
    require(has_slots(format),
            "there is no EXIT chart for profile {}: use an IDMA profile or sdma8x4",
            format.name());
    frame_source source(setting);
    const simulated_frame frame = source.frame(seed, 0, true);
    std::vector<sent_chips> sent(format.users());
    for (int user = 0; user < format.users(); user++) {
        user_code code(format, user);
        const grid<uint32_t>& cells = code.chip_cells();
        const grid<uint8_t>& chips =
            code.chips_of(pack(frame.sent[user], format.packet_bits() / 8));
        sent[user].cells.assign(cells.data(), cells.data() + cells.size());
        for (const uint32_t cell : sent[user].cells)
            sent[user].bits.push_back(bit_of(chips.data(), cell));
    }
    receiver_options options;
    options.antennas = setting.antennas;
    exit_meter meter(format, options, std::move(sent));
    meter.decode(cut_out(setting, frame).data(), frame.truth);
    return meter.chart;
}

} // namespace gr::ofdmidma
