package hooks;

import android.content.Context;
import android.graphics.Canvas;
import android.util.AttributeSet;
import android.util.Log;
import android.widget.ImageView;
import lancet.inc.ReplaceSuperclass;

@ReplaceSuperclass(alsoNew = true)
public class SafeImageView extends ImageView {
    public SafeImageView(Context context) { super(context); }
    public SafeImageView(Context context, AttributeSet set) { super(context, set); }
    public SafeImageView(Context context, AttributeSet set, int attribute) { super(context, set, attribute); }
    public SafeImageView(Context context, AttributeSet set, int attribute, int style) { super(context, set, attribute, style); }

    @Override
    protected void onDraw(Canvas canvas) {
        try {
            super.onDraw(canvas);
        } catch (RuntimeException e) {
            Log.w("Guard", "cannot draw an image", e);
        }
    }
}
