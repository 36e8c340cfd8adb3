// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/deep_fades.h"
#include "dsp/math.h"
#include <Eigen/Core>

namespace gr::ofdmidma {
namespace {

constexpr double unchanged_share = 0.1;
//! The means that a faded user gets: Eb/N0 if all its taps fade, and Es/N0 if its pilots
//! do.
constexpr double faded_ebn0s_db[] = { 0, 7 };
constexpr double faded_pilots_db[] = { -3, 3 };

//! One part of the mixture. Over their rms sizes, a user's taps are a white Gaussian
//! vector.
struct fade {
    int user;
    std::vector<Eigen::VectorXcd> directions; //!< Orthonormal.
    double power;                             //!< What is left along them.
};

std::vector<Eigen::VectorXcd>
orthonormal_basis(const std::vector<Eigen::VectorXcd>& vectors)
{
    std::vector<Eigen::VectorXcd> basis;
    for (Eigen::VectorXcd vector : vectors) {
        for (const Eigen::VectorXcd& earlier : basis)
            vector -= earlier.dot(vector) * earlier;
        if (vector.norm() > 1e-4)
            basis.emplace_back(vector.normalized());
    }
    return basis;
}

std::vector<fade> fades_of(const scenario& setting, const Eigen::VectorXd& sizes)
{
    const frame_format& format = setting.format;
    std::vector<Eigen::VectorXcd> taps;
    for (Eigen::Index l = 0; l < sizes.size(); l++)
        if (sizes[l] > 0)
            taps.emplace_back(Eigen::VectorXcd::Unit(sizes.size(), l));
    const auto down_to = [&](double db) {
        return std::min(from_db(db - setting.ebn0_db), 1.0);
    };

    std::vector<fade> fades;
    for (int user = 0; user < format.users(); user++) {
        if (!setting.counts(user))
            continue;
        std::vector<Eigen::VectorXcd> pilots;
        for (const int carrier : format.pilot_carriers(user)) {
            Eigen::VectorXcd& turns = pilots.emplace_back(sizes.size());
            for (Eigen::Index l = 0; l < sizes.size(); l++)
                turns[l] = sizes[l] * precise_phasor(static_cast<double>(carrier * l) /
                                                     format.fft_size());
        }
        for (const double db : faded_ebn0s_db)
            fades.push_back({ user, taps, down_to(db) });
        for (const double db : faded_pilots_db)
            fades.push_back({ user,
                              orthonormal_basis(pilots),
                              down_to(db + format.ebn0_over_esn0_db()) });
    }
    return fades;
}

//! At each antenna.
std::vector<std::vector<gr_complex>*> taps_of(user_link& link)
{
    std::vector<std::vector<gr_complex>*> all{ &link.taps };
    for (std::vector<gr_complex>& more : link.more_taps)
        all.push_back(&more);
    return all;
}

Eigen::VectorXcd whitened(const std::vector<gr_complex>& taps,
                          const Eigen::VectorXd& sizes)
{
    Eigen::VectorXcd white(sizes.size());
    for (Eigen::Index l = 0; l < sizes.size(); l++)
        white[l] = sizes[l] > 0 ? std::complex<double>(taps[l]) / sizes[l] : 0;
    return white;
}

void apply(const fade& chosen, const Eigen::VectorXd& sizes, user_link& link)
{
    for (std::vector<gr_complex>* taps : taps_of(link)) {
        Eigen::VectorXcd white = whitened(*taps, sizes);
        for (const Eigen::VectorXcd& direction : chosen.directions)
            white += (std::sqrt(chosen.power) - 1) * direction.dot(white) * direction;
        for (Eigen::Index l = 0; l < sizes.size(); l++)
            (*taps)[l] = gr_complex(white[l] * sizes[l]);
    }
}

//! The density of a link's taps under this fade, over that in the channel.
double density_ratio(const fade& part, const Eigen::VectorXd& sizes, user_link& link)
{
    double exponent = 0;
    for (const std::vector<gr_complex>* taps : taps_of(link))
        for (const Eigen::VectorXcd& direction : part.directions)
            exponent -=
                std::log(part.power) +
                (1 / part.power - 1) * std::norm(direction.dot(whitened(*taps, sizes)));
    return std::exp(std::min(exponent, 600.0));
}

} // namespace

double deepen_fades(const scenario& setting,
                    const std::vector<double>& powers,
                    std::vector<user_link>& links,
                    splitmix random)
{
    const Eigen::VectorXd sizes =
        Eigen::VectorXd::Map(powers.data(), static_cast<Eigen::Index>(powers.size()))
            .cwiseSqrt();
    const std::vector<fade> fades = fades_of(setting, sizes);
    if (uniform(random) >= unchanged_share) {
        const fade& chosen = fades[random() % fades.size()];
        apply(chosen, sizes, links[chosen.user]);
    }
    double ratio = unchanged_share;
    for (const fade& part : fades)
        ratio += (1 - unchanged_share) / static_cast<double>(fades.size()) *
                 density_ratio(part, sizes, links[part.user]);
    return 1 / ratio;
}

} // namespace gr::ofdmidma
