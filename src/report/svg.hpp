#pragma once

#include <armadillo>
#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::report::svg {

/// Text that is safe in XML or HTML, as content or inside quotes. Bytes that are not UTF-8, and
/// characters that XML forbids, become U+FFFD.
std::string escape(std::string_view text);

/// At most `length` characters, with an ellipsis in the middle: names often differ at the end.
std::string shorten(std::string_view text, std::size_t length);

/// Roughly how many pixels wide a chart draws this text.
double text_width(std::string_view text);

/// A number for people to read, with this many significant digits.
std::string number(double value, int digits = 4);

/// "20,190".
std::string grouped(std::size_t count);

/// "1 row", "20,190 rows".
std::string counted(std::size_t count, std::string_view noun);

inline constexpr std::array<std::string_view, 10> kPalette = {
    "#1f6fb4", "#d9640d", "#22884b", "#c62f3e", "#7b52b3",
    "#8a5a3c", "#c9409b", "#0e8f9e", "#85800f", "#3b4556"};

struct Tick {
  double value;
  std::string label;
};

/// Maps values to fractions of a chart's width or height.
class Axis {
 public:
  /// Covers the finite ones among `values`, with a little room at each end.
  static Axis linear(std::string title, const arma::vec& values);
  /// Covers the positive finite ones.
  static Axis logarithmic(std::string title, const arma::vec& values);
  /// Logarithmic and decreasing. A λ of 0 gets a place of its own at the end.
  static Axis lambda(const arma::vec& lambdas);
  /// The values 0, 1, … from the top, each with its name.
  static Axis categories(const std::vector<std::string>& names);

  /// From 0 to 1; values out of range stay at the edge.
  [[nodiscard]] double fraction(double value) const;

  std::string title;
  std::vector<Tick> ticks;

 private:
  double first_ = 0.0;  ///< The ends; their logarithms if `logarithmic_`.
  double last_ = 1.0;
  bool logarithmic_ = false;
};

struct Stroke {
  std::string_view colour = kPalette[0];
  double width = 1.8;
  bool dashed = false;
};

enum class Side { left, right };

/// A name for a line that ends at (x, y).
struct Label {
  std::string text;
  double x, y;
  std::string_view colour;
};

/// In pixels.
struct Size {
  double width = 800.0;
  double top = 62.0;      ///< The room above the plotting area, for the title and a second scale.
  double height = 350.0;  ///< Of the plotting area.
};

/// A picture with two axes. All text is escaped here, and positions are in the axes' units unless
/// they are called pixels. Points that are not finite are left out.
class Chart {
 public:
  /// `right` is the room for labels, in pixels.
  Chart(std::string title, Axis x, Axis y, double right = 24.0, Size size = {});

  void line(const arma::vec& x, const arma::vec& y, const Stroke& stroke,
            std::string_view tooltip = {});
  void band(const arma::vec& x, const arma::vec& low, const arma::vec& high,
            std::string_view colour);
  void dots(const arma::vec& x, const arma::vec& y, double radius, std::string_view colour,
            double opacity = 1.0);
  /// Shades small squares by how many of the points they hold.
  void density(const arma::vec& x, const arma::vec& y, std::string_view colour);
  /// A horizontal bar from 0 to x.
  void bar(double x, double y, std::string_view colour, std::string_view tooltip);
  void crosses(const arma::vec& x, const arma::vec& y);
  /// A named vertical line. Each call writes its name one row lower, on `side` if it fits.
  void marker(double x, std::string_view name, Side side);
  /// Names in the right margin, moved apart and joined to their lines.
  void labels(std::vector<Label> labels);
  /// A second set of ticks along the top.
  void top_scale(std::string_view title, const std::vector<Tick>& ticks);
  /// A line of small print under the picture.
  void note(std::string text);

  [[nodiscard]] std::string document() const;

 private:
  [[nodiscard]] double pixel_x(double x) const;
  [[nodiscard]] double pixel_y(double y) const;
  [[nodiscard]] std::string trace(const arma::vec& x, const arma::vec& y) const;
  [[nodiscard]] std::string frame() const;

  std::string title_;
  Axis x_, y_;
  double width_;
  double left_, right_, top_, bottom_;  ///< The edges of the plotting area, in pixels.
  std::string body_;
  std::vector<std::string> notes_;
  int markers_ = 0;
};

}  // namespace navereg::report::svg
