// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/carrier_solver.h"
#include "dsp/math.h"
#include "estimation/tap_basis.h"
#include "frame/cfo.h"
#include "frame/training.h"

namespace gr::ofdmidma {

carrier_leakage::carrier_leakage(const frame_format& format,
                                 const std::vector<user_view>& users)
    : matrix(format.fft_size(), training_carriers(format, 0).size() * users.size())
{
    const int size = format.fft_size();
    std::vector<gr_complex> spread(size);
    for (const user_view& user : users) {
        for (int above = 0; above < size; above++)
            spread[above] = cfo_leakage(user.channel->cfo, above, size);
        for (const int carrier : training_carriers(format, user.user)) {
            for (int bin = 0; bin < size; bin++)
                matrix(bin, static_cast<Eigen::Index>(bins.size())) =
                    spread[wrap(carrier - bin, size)];
            bins.push_back(wrap(carrier, size));
        }
    }
}

grid<gr_complex> carrier_leakage::to_spectrum(const Eigen::MatrixXcf& restored) const
{
    grid<gr_complex> spectrum(static_cast<int>(restored.cols()),
                              static_cast<int>(matrix.rows()));
    for (int m = 0; m < spectrum.rows(); m++)
        for (Eigen::Index row = 0; row < restored.rows(); row++)
            spectrum[m][bins[row]] = restored(row, m);
    return spectrum;
}

grid<gr_complex> restore_orthogonality(const carrier_leakage& leakage,
                                       const grid<gr_complex>& spectrum,
                                       float noise)
{
    const Eigen::MatrixXcf& matrix = leakage.matrix;
    Eigen::MatrixXcf normal = Eigen::MatrixXcf::Zero(matrix.cols(), matrix.cols());
    normal.selfadjointView<Eigen::Lower>().rankUpdate(matrix.adjoint());
    return leakage.to_spectrum(solve_in_noise(
        std::move(normal), matrix.adjoint() * by_columns(spectrum), noise));
}

} // namespace gr::ofdmidma
