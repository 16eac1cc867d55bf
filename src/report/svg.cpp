#include "report/svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace navereg::report::svg {
namespace {

// In pixels.
constexpr double kRow = 16.0;
constexpr double kCell = 6.0;

constexpr std::string_view kInk = "#1d2430";
constexpr std::string_view kMuted = "#5b6575";

std::string text_at(double x, double y, std::string_view anchor, std::string_view colour,
                    std::string_view text, std::string_view attributes = {}) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" fill="{}"{}>{}</text>)"
                     "\n",
                     x, y, anchor, colour, attributes, escape(text));
}

std::string path_element(std::string_view steps, std::string_view attributes,
                         std::string_view tooltip = {}) {
  if (steps.empty()) return {};
  if (tooltip.empty()) return fmt::format("<path d=\"{}\" {}/>\n", steps, attributes);
  return fmt::format("<path d=\"{}\" {}><title>{}</title></path>\n", steps, attributes,
                     escape(tooltip));
}

std::string paint(const Stroke& stroke) {
  return fmt::format(R"(stroke="{}" stroke-width="{}"{})", stroke.colour, stroke.width,
                     stroke.dashed ? R"( stroke-dasharray="5 4")" : "");
}

std::string segment(double x0, double y0, double x1, double y1, const Stroke& stroke) {
  return path_element(fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", x0, y0, x1, y1), paint(stroke));
}

/// The nearest increasing positions that are a row apart and inside the plotting area. Taking away
/// each one's offset makes this an isotonic regression, solved by pooling neighbours.
std::vector<double> spread_out(const std::vector<double>& wanted, double top, double bottom) {
  std::vector<std::pair<double, double>> pools;  // Mean and count.
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    double mean = wanted[i] - kRow * static_cast<double>(i);
    double count = 1.0;
    for (; !pools.empty() && pools.back().first > mean; pools.pop_back()) {
      const auto [other, weight] = pools.back();
      mean = (mean * count + other * weight) / (count + weight);
      count += weight;
    }
    pools.emplace_back(mean, count);
  }
  const double lowest = bottom - kRow * (static_cast<double>(wanted.size()) - 1.0);
  std::vector<double> placed;
  for (const auto& [mean, count] : pools) {
    for (int i = 0; i < static_cast<int>(count); ++i)
      placed.push_back(std::max(top, std::min(mean, lowest)) +
                       kRow * static_cast<double>(placed.size()));
  }
  return placed;
}

}  // namespace

Chart::Chart(std::string title, Axis x, Axis y, double right, Size size)
    : title_(std::move(title)),
      x_(std::move(x)),
      y_(std::move(y)),
      width_(size.width),
      left_(y_.title.empty() ? 48.0 : 76.0),
      right_(size.width - right),
      top_(size.top),
      bottom_(size.top + size.height) {
  for (const Tick& tick : y_.ticks)
    left_ = std::max(left_, text_width(tick.label) + (y_.title.empty() ? 20.0 : 38.0));
}

double Chart::pixel_x(double x) const { return left_ + x_.fraction(x) * (right_ - left_); }
double Chart::pixel_y(double y) const { return bottom_ - y_.fraction(y) * (bottom_ - top_); }

std::string Chart::trace(const arma::vec& x, const arma::vec& y) const {
  const auto drawn = [&](arma::uword i) {
    return i < x.n_elem && std::isfinite(x[i]) && std::isfinite(y[i]);
  };
  std::string steps;
  double last_x = 0.0;
  double last_y = 0.0;
  for (arma::uword i = 0; i < x.n_elem; ++i) {
    if (!drawn(i)) continue;
    const bool starts = i == 0 || !drawn(i - 1);
    const double here_x = pixel_x(x[i]);
    const double here_y = pixel_y(y[i]);
    if (!starts && drawn(i + 1)) {
      // Points that would not show are dropped: those on a level run, and those close together.
      const bool level = here_y == last_y && here_y == pixel_y(y[i + 1]);
      if (level || std::hypot(here_x - last_x, here_y - last_y) < 2.0) continue;
    }
    steps += fmt::format("{}{:.1f} {:.1f}", starts ? 'M' : 'L', here_x, here_y);
    last_x = here_x;
    last_y = here_y;
  }
  return steps;
}

void Chart::line(const arma::vec& x, const arma::vec& y, const Stroke& stroke,
                 std::string_view tooltip) {
  body_ += path_element(trace(x, y), paint(stroke), tooltip);
}

void Chart::band(const arma::vec& x, const arma::vec& low, const arma::vec& high,
                 std::string_view colour) {
  for (arma::uword first = 0, end = 0; first < x.n_elem; first = end + 1) {
    for (end = first; end < x.n_elem && std::isfinite(low[end]) && std::isfinite(high[end]);) ++end;
    if (end == first) continue;
    const arma::span run(first, end - 1);
    body_ += path_element(trace(arma::join_cols(x(run), arma::reverse(x(run))),
                                arma::join_cols(low(run), arma::reverse(high(run)))),
                          fmt::format(R"(fill="{0}" stroke="{0}" stroke-width="{1}")", colour,
                                      end - first == 1 ? 8 : 0));
  }
}

void Chart::dots(const arma::vec& x, const arma::vec& y, double radius, std::string_view colour,
                 double opacity) {
  body_ += fmt::format("<g fill=\"{}\" fill-opacity=\"{}\">\n", colour, opacity);
  for (const arma::uword i : arma::uvec(arma::find_finite(x / 2 + y / 2))) {
    body_ += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{:.1f}\"/>\n", pixel_x(x[i]),
                         pixel_y(y[i]), radius);
  }
  body_ += "</g>\n";
}

void Chart::density(const arma::vec& x, const arma::vec& y, std::string_view colour) {
  std::map<std::pair<long, long>, double> counts;
  double most = 2.0;
  for (const arma::uword i : arma::uvec(arma::find_finite(x / 2 + y / 2))) {
    most = std::max(
        most, ++counts[{std::lround(pixel_x(x[i]) / kCell), std::lround(pixel_y(y[i]) / kCell)}]);
  }
  std::array<std::string, 8> shades;
  for (const auto& [cell, count] : counts) {
    shades.at(std::lround(7 * std::log(count) / std::log(most))) +=
        fmt::format("M{0} {1}h{2}v{2}h-{2}z", kCell * (static_cast<double>(cell.first) - 0.5),
                    kCell * (static_cast<double>(cell.second) - 0.5), kCell);
  }
  for (std::size_t shade = 0; shade < shades.size(); ++shade) {
    body_ += path_element(shades[shade], fmt::format(R"(fill="{}" fill-opacity="{:.2f}")", colour,
                                                     0.23 + 0.11 * static_cast<double>(shade)));
  }
}

void Chart::bar(double x, double y, std::string_view colour, std::string_view tooltip) {
  if (!std::isfinite(x)) return;
  body_ += path_element(fmt::format("M{0:.1f} {1:.1f}H{2:.1f}v11H{0:.1f}z", pixel_x(0.0),
                                    pixel_y(y) - 5.5, pixel_x(x)),
                        fmt::format(R"(fill="{}")", colour), tooltip);
}

void Chart::crosses(const arma::vec& x, const arma::vec& y) {
  std::string steps;
  for (arma::uword i = 0; i < x.n_elem; ++i) {
    steps += fmt::format("M{:.1f} {:.1f}l7 7m0-7l-7 7", pixel_x(x[i]) - 3.5,
                         (std::isnan(y[i]) ? bottom_ : pixel_y(y[i])) - 3.5);
  }
  body_ += path_element(steps, paint({kPalette[3], 1.6}));
}

void Chart::marker(double x, std::string_view name, Side side) {
  const double at = pixel_x(x);
  const double room = text_width(name) + 8;
  const bool after = side == Side::right ? at + room < right_ : at - room < left_;
  body_ += segment(at, top_, at, bottom_, {markers_ == 0 ? kInk : kMuted, 1.1, true});
  body_ += text_at(after ? at + 6 : at - 6, top_ + kRow * (markers_ + 1), after ? "start" : "end",
                   markers_ == 0 ? kInk : kMuted, name,
                   R"( stroke="#fff" stroke-width="4" paint-order="stroke")");
  ++markers_;
}

void Chart::labels(std::vector<Label> labels) {
  std::ranges::stable_sort(labels, {}, [&](const Label& label) { return pixel_y(label.y); });
  std::vector<double> wanted(labels.size());
  std::ranges::transform(labels, wanted.begin(),
                         [&](const Label& label) { return pixel_y(label.y); });
  const std::vector<double> placed = spread_out(wanted, top_, bottom_);
  for (std::size_t i = 0; i < labels.size(); ++i) {
    body_ += path_element(fmt::format("M{:.1f} {:.1f}H{:.1f}L{:.1f} {:.1f}h3", pixel_x(labels[i].x),
                                      wanted[i], right_, right_ + 18, placed[i]),
                          paint({labels[i].colour, 0.6}));
    body_ += text_at(right_ + 24, placed[i] + 4, "start", labels[i].colour, labels[i].text);
  }
}

void Chart::top_scale(std::string_view title, const std::vector<Tick>& ticks) {
  body_ += text_at(left_ - 8, top_ - 8, "end", kMuted, title);
  double free_from = 0.0;
  for (const Tick& tick : ticks) {
    const double at = pixel_x(tick.value);
    if (at < free_from) continue;
    body_ += segment(at, top_ - 4, at, top_, {kMuted, 1.0});
    body_ += text_at(at, top_ - 8, "middle", kMuted, tick.label);
    free_from = at + 56;
  }
}

void Chart::note(std::string text) { notes_.push_back(std::move(text)); }

std::string Chart::frame() const {
  const auto grid = [](const Tick& tick) {
    return Stroke{tick.label == "0" ? "#9aa3b0" : "#e8ebf0", 1.0};
  };
  std::string out = text_at(12, 24, "start", kInk, title_, R"( font-size="15" font-weight="600")");
  for (const Tick& tick : x_.ticks) {
    const double at = pixel_x(tick.value);
    out += segment(at, top_, at, bottom_, grid(tick));
    out += text_at(at, bottom_ + 18, "middle", kMuted, tick.label);
  }
  for (const Tick& tick : y_.ticks) {
    const double at = pixel_y(tick.value);
    out += segment(left_, at, right_, at, grid(tick));
    out += text_at(left_ - 8, at + 4, "end", kMuted, tick.label);
  }
  out +=
      path_element(fmt::format("M{0:.1f} {1}H{2:.1f}V{3}H{0:.1f}z", left_, top_, right_, bottom_),
                   paint({"#c4cad4", 1.0}));
  out += text_at((left_ + right_) / 2, bottom_ + 40, "middle", kInk, x_.title);
  out += text_at(-(top_ + bottom_) / 2, 22, "middle", kInk, y_.title, " transform=\"rotate(-90)\"");
  for (std::size_t i = 0; i < notes_.size(); ++i)
    out += text_at(12, bottom_ + 64 + kRow * static_cast<double>(i), "start", kMuted, notes_[i]);
  return out;
}

std::string Chart::document() const {
  const double height = bottom_ + 60 + kRow * static_cast<double>(notes_.size());
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
      R"(role="img" aria-label="{2}" font-family="system-ui, Helvetica, Arial, sans-serif" )"
      R"(font-size="12" fill="none" stroke-linejoin="round">)"
      "\n<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n{3}{4}</svg>\n",
      width_, height, escape(title_), frame(), body_);
}

}  // namespace navereg::report::svg
