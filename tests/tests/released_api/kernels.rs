//! The released items of `shapefit_kernels`.

use crate::{Portable, Unwinding, never};
use shapefit::kernels::{
    Cubic, Error, Gaussian, Holder, Kernel, Markov, Matern, Product, Radial, Transition,
};
use std::fmt::{Debug, Display};
use std::sync::Arc;

fn cubic() {
    let _: Cubic = Cubic;
    implements!(Cubic: Debug + Clone + Copy + Default + PartialEq + Portable + Unwinding);
}

fn error() {
    let _: fn(f64) -> Error = Error::Order;
    let _: fn(f64) -> Error = Error::LengthScale;
    let _: fn(f64) -> Error = Error::Variance;
    implements!(Error: Debug + Clone + PartialEq + std::error::Error + Display + Portable);
    implements!(Error: Unwinding);
}

fn gaussian() {
    let _: Gaussian = Gaussian;
    implements!(Gaussian: Debug + Clone + Copy + Default + PartialEq + Portable + Unwinding);
}

fn holder() {
    let _: fn(f64, f64) -> Holder = |exponent, constant| Holder { exponent, constant };
    implements!(Holder: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}

fn kernel() {
    let _: &dyn Kernel;
    #[derive(Debug)]
    struct Outside;
    impl Kernel for Outside {
        fn covariance(&self, _: f64, _: f64) -> f64 {
            never()
        }
    }
    implements!(Cubic: Kernel);
    implements!(Gaussian: Kernel);
    implements!(Matern: Kernel);
    fn covariance<T: Kernel>(this: &T, s: f64, t: f64) -> f64 {
        T::covariance(this, s, t)
    }
    fn column<T: Kernel>(this: &T, s: f64, positions: &[f64], out: &mut [f64]) {
        T::column(this, s, positions, out)
    }
    fn holder<T: Kernel>(this: &T) -> Option<Holder> {
        T::holder(this)
    }
    fn markov<T: Kernel>(this: &T) -> Option<Markov> {
        T::markov(this)
    }
    fn supertraits<T: Kernel>(this: T) -> impl Debug + Send + Sync {
        this
    }
}

fn markov() {
    let _: fn(&Markov) -> usize = Markov::states;
    let _: fn(&Markov) -> Option<[[f64; 3]; 3]> = Markov::stationary_root;
    let _: fn(&Markov, f64) -> Transition = Markov::transition;
    implements!(Markov: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}

fn matern() {
    let _: fn(f64) -> Result<Matern, Error> = Matern::new;
    let _: fn(&Matern) -> f64 = Matern::order;
    implements!(Matern: Clone + Debug + Portable + Unwinding);
}

fn product() {
    let _: fn(Arc<dyn Kernel>, Vec<f64>, f64) -> Result<Product, Error> = Product::new;
    let _: fn(&Product) -> &dyn Kernel = Product::kernel;
    let _: fn(&Product) -> &[f64] = Product::length_scales;
    let _: fn(&Product) -> f64 = Product::variance;
    let _: fn(&Product, &[f64], &[f64]) -> f64 = Product::covariance;
    implements!(Product: Debug + Clone + Portable);
}

fn radial() {
    let _: &dyn Radial;
    #[derive(Debug)]
    struct Outside;
    impl Radial for Outside {
        fn value(&self, _: f64) -> f64 {
            never()
        }
        fn slope_ratio(&self, _: f64) -> f64 {
            never()
        }
        fn bend(&self, _: f64) -> f64 {
            never()
        }
        fn is_differentiable(&self) -> bool {
            never()
        }
    }
    implements!(Gaussian: Radial);
    implements!(Matern: Radial);
    fn value<T: Radial>(this: &T, distance: f64) -> f64 {
        T::value(this, distance)
    }
    fn slope_ratio<T: Radial>(this: &T, distance: f64) -> f64 {
        T::slope_ratio(this, distance)
    }
    fn bend<T: Radial>(this: &T, distance: f64) -> f64 {
        T::bend(this, distance)
    }
    fn is_differentiable<T: Radial>(this: &T) -> bool {
        T::is_differentiable(this)
    }
    fn values_from_squares<T: Radial>(this: &T, squares: &mut [f64]) {
        T::values_from_squares(this, squares)
    }
    fn supertraits<T: Radial>(this: T) -> impl Debug + Send + Sync {
        this
    }
}

fn transition() {
    let _: fn(Transition) -> [[f64; 3]; 3] = |this| this.change;
    let _: fn(Transition) -> [[f64; 3]; 3] = |this| this.noise;
    implements!(Transition: Debug + Clone + Copy + PartialEq + Portable + Unwinding);
}
